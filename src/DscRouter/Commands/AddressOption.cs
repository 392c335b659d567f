using System.CommandLine;
using System.Globalization;
using System.Net;
using DscRouter.Api.Validation;
using DscRouter.Transport.Settings;

namespace DscRouter.Commands;

/// <summary>An option whose value is an IP address and a port.</summary>
internal static class AddressOption
{
    public static Option<IPEndPoint> Create(string name, string description, int defaultPort) => new(name)
    {
        Description = description,
        HelpName = "ADDRESS",
        DefaultValueFactory = _ => new IPEndPoint(IPAddress.Loopback, defaultPort),
        CustomParser = result =>
        {
            var text = result.Tokens[0].Value;
            var address = Parse(text);
            if (address is null)
            {
                result.AddError(
                    $"{name} needs an address and a port, such as 127.0.0.1:{defaultPort} or [::1]:{defaultPort}, not {text.Quoted()}.");
            }

            return address;
        },
    };

    private static IPEndPoint? Parse(string text)
    {
        var colon = text.LastIndexOf(':');
        var host = text[..Math.Max(colon, 0)];
        return ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port)
            && (host.StartsWith('[') || !host.Contains(':', StringComparison.Ordinal))
            && Addresses.TryParse(host == "localhost" ? "127.0.0.1" : host, out var address)
            ? new IPEndPoint(address, port)
            : null;
    }
}
