using DscRouter.Api.V1;
using Google.Rpc;

namespace DscRouter.Provisioning;

/// <summary>A request that is not carried out, having changed nothing. The message is for whoever made it.</summary>
internal sealed class RefusalException(Code code, string message, IReadOnlyList<Finding>? findings = null) : Exception(message)
{
    public Code Code => code;

    /// <summary>The fields that are to blame, if any are.</summary>
    public IReadOnlyList<Finding> Findings => findings ?? [];

    /// <summary>A bad field of the request itself.</summary>
    public static RefusalException Invalid(string field, string message) =>
        new(Code.InvalidArgument, message, [new Finding { Path = field, Message = message }]);

    /// <summary>Errors in a configuration. The message repeats the first few, for clients that show nothing else.</summary>
    public static RefusalException Of(Code code, string what, IReadOnlyList<Finding> findings)
    {
        const int Shown = 3;
        var more = findings.Count > Shown ? $" And {findings.Count - Shown} more." : "";
        return new(code, $"{what}: {string.Join(' ', findings.Take(Shown).Select(finding => finding.Message))}{more}", findings);
    }
}
