using System.Text;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Settings;

/// <summary>Reads fields that hold Diameter's own kinds of name. Each gives null after reporting a problem.</summary>
internal static class DiameterChecks
{
    /// <summary>An empty field is null too, and no problem.</summary>
    public static DiameterIdentity? Identity(this ObjectCheck check, int field, string text)
    {
        if (text.Length == 0)
        {
            return null;
        }

        if (text.Contains('*', StringComparison.Ordinal))
        {
            check.Fail(field, $"has {check.Key(field)} {text.Quoted()}, but wildcards work only in accept_hosts and a peer's host.");
            return null;
        }

        if (!DiameterIdentity.TryCreate(Encoding.UTF8.GetBytes(text), out var identity))
        {
            check.Fail(field, $"has {check.Key(field)} {text.Quoted()}; it must be up to 255 ASCII characters without spaces.");
        }

        return identity;
    }

    public static ApplicationDefinition? Application(
        this ObjectCheck check, DiameterDictionary dictionary, int field, string text, int? index = null)
    {
        if (!dictionary.TryResolveApplication(text, out var application, out var error))
        {
            check.FailBecause(field, error, index);
        }

        return application;
    }

    public static AvpPath? Path(this ObjectCheck check, DiameterDictionary dictionary, int field, string text)
    {
        if (!dictionary.TryResolvePath(text, out var path, out var error))
        {
            check.FailBecause(field, error);
        }

        return path;
    }
}
