using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Firewalls;

/// <summary>How often one AVP may occur.</summary>
/// <param name="application">Null for all.</param>
/// <param name="commands">Empty for all.</param>
internal sealed class AvpBound(AvpPath path, int fewest, int most, uint? application, uint[] commands)
{
    private readonly Fault _tooFew = FaultOf(
        path, ResultCode.MissingAvp, fewest == 1 ? "is missing" : $"occurs fewer than {fewest} times");

    private readonly Fault _tooMany = FaultOf(
        path,
        FirewallAnswers.AvpOccursTooManyTimes,
        most switch { 0 => "is forbidden", 1 => "occurs more than once", _ => $"occurs more than {most} times" });

    private readonly Fault _malformed = FaultOf(path, ResultCode.InvalidAvpLength, "is in a malformed group");

    public AvpKey Key { get; } = path.Leaf.Key;

    public Fault? Check(DiameterMessage request) => AppliesTo(request) ? Check(request.Avps, 0) : null;

    public bool AppliesTo(DiameterMessage request) =>
        (application is null || application == request.Application)
        && (commands.Length == 0 || commands.AsSpan().Contains(request.Command));

    public Fault? Check(int count) => count < fewest ? _tooFew : count > most ? _tooMany : null;

    // The Failed-AVP is an example of the AVP, since a copy would have to be made for each request.
    private static Fault FaultOf(AvpPath path, uint result, string predicate)
    {
        var header = new AvpHeader(path.Leaf.Key, path.Leaf.IsMandatory ? AvpFlags.Mandatory : AvpFlags.None);
        var answer = FirewallAnswers.With(new AnswerResult(result), FailedAvp.ForMissing(header, path.Leaf.Type));
        return new Fault($"{path.Name.Printable()} {predicate}", answer);
    }

    private Fault? Check(AvpReader reader, int depth)
    {
        var (step, isLast, count) = (new AvpStep(path.Steps[depth].Key), depth == path.Steps.Length - 1, 0);
        for (; reader.TrySeek(step); count++)
        {
            if (!isLast && Check(reader.Current.Members, depth + 1) is { } fault)
            {
                return fault;
            }
        }

        return reader.IsMalformed ? _malformed : isLast ? Check(count) : null;
    }
}

/// <summary>The bounds of one firewall on AVPs: the built-in ones, and then the operator's.</summary>
internal sealed class AvpBounds(AvpBound[] configured)
{
    // What the checks and routing read may occur once, and what they need must.
    private static readonly AvpBound[] BuiltIn =
    [
        Once("Origin-Host", 1), Once("Origin-Realm", 1), Once("Destination-Realm", 1), Once("Destination-Host", 0),
        Once("Session-Id", 0), Once("DRMP", 0), Once("User-Name", 0), Once("Visited-PLMN-Id", 0),
        Once(
            "User-Name", 1, S6a.UpdateLocation, S6a.CancelLocation, S6a.AuthenticationInformation, S6a.InsertSubscriberData,
            S6a.DeleteSubscriberData, S6a.PurgeUe, S6a.Notify),
        Once("Visited-PLMN-Id", 1, S6a.UpdateLocation, S6a.AuthenticationInformation),
        Once("ULR-Flags", 1, S6a.UpdateLocation),
    ];

    private static readonly AvpKey[] BuiltInKeys = [.. BuiltIn.Select(bound => bound.Key)];

    /// <returns>The first bound that is broken.</returns>
    public Fault? Check(DiameterMessage request)
    {
        var fault = CheckBuiltIn(request);
        for (var index = 0; fault is null && index < configured.Length; index++)
        {
            fault = configured[index].Check(request);
        }

        return fault;
    }

    private static AvpBound Once(string name, int fewest, params uint[] commands) =>
        DiameterDictionary.BuiltIn.TryResolvePath(name, out var path, out var error)
            ? new AvpBound(path, fewest, 1, null, commands)
            : throw new InvalidOperationException(error);

    // Every request meets these, so they share one pass.
    private static Fault? CheckBuiltIn(DiameterMessage request)
    {
        var keys = BuiltInKeys;
        Span<int> counts = stackalloc int[keys.Length];
        foreach (var avp in request.Avps)
        {
            var key = avp.Key;
            for (var index = 0; index < keys.Length; index++)
            {
                counts[index] += keys[index] == key ? 1 : 0;
            }
        }

        for (var index = 0; index < keys.Length; index++)
        {
            if (BuiltIn[index].Check(counts[index]) is { } fault && BuiltIn[index].AppliesTo(request))
            {
                return fault;
            }
        }

        return null;
    }
}
