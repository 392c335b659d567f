using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Net.Sockets;
using DscRouter.Api.Validation;

namespace DscRouter.Transport.Settings;

/// <summary>Reads IP addresses and host names from the configuration.</summary>
internal static class Addresses
{
    /// <summary>Unlike the runtime, refuses <c>10.1</c> and <c>010.0.0.1</c>, which rarely mean what they parse to.</summary>
    public static bool TryParse(string text, [NotNullWhen(true)] out IPAddress? address) =>
        IPAddress.TryParse(text, out address)
        && (address.AddressFamily == AddressFamily.InterNetworkV6
            ? !text.Contains("]:", StringComparison.Ordinal)
            : address.ToString() == text);

    public static IPAddress? Read(ObjectCheck check, int field, string text, int? index = null)
    {
        if (TryParse(text, out var address))
        {
            return address;
        }

        check.Fail(field, $"has {text.Quoted()} in {check.Key(field)}, which is not an IP address.", index);
        return null;
    }

    /// <summary>An address in its usual spelling, or a name to look up later.</summary>
    public static string ReadAddressOrName(ObjectCheck check, int field, string text)
    {
        if (TryParse(text, out var address))
        {
            return address.ToString();
        }

        var isName = Uri.CheckHostName(text) == UriHostNameType.Dns && !text.TrimEnd('.').Split('.')[^1].All(char.IsAsciiDigit);
        if (check.Require(field) && !isName)
        {
            var hint = text.Contains(':', StringComparison.Ordinal) ? " The port has a key of its own." : "";
            check.Fail(field, $"has address {text.Quoted()}, which is neither an IP address nor a host name.{hint}");
        }

        return text;
    }

    public static string Describe(string address, int port) =>
        address.Contains(':', StringComparison.Ordinal) ? $"[{address}]:{port}" : $"{address}:{port}";
}
