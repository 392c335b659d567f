using System.Globalization;
using System.Net;
using DscRouter.Api.Validation;
using DscRouter.Commands;

namespace DscRouter.Client;

/// <summary>Where a router's admin API is, and whether it is reached with TLS.</summary>
/// <param name="Host">A name or an address, in brackets if it is IPv6.</param>
internal sealed record AdminAddress(string Host, int Port, bool IsLoopback, bool UsesTls)
{
    public const string Default = "127.0.0.1:7868";

    public Uri Uri => new($"{(UsesTls ? "https" : "http")}://{this}");

    /// <param name="wantsTls">Other options ask for TLS, so the text need not.</param>
    public static AdminAddress Parse(string text, bool wantsTls)
    {
        var (scheme, rest) = text.Split("://", 2) is [var before, var after] ? (before.ToLowerInvariant(), after.TrimEnd('/')) : ("", text);
        var colon = rest.LastIndexOf(':');
        var host = rest[..Math.Max(colon, 0)];
        if (scheme is not ("" or "http" or "https")
            || !ushort.TryParse(rest.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port) || port == 0
            || Uri.CheckHostName(host) is var kind && (kind == UriHostNameType.Unknown || (kind == UriHostNameType.IPv6 && host[0] != '[')))
        {
            // Whatever stands before an "@" may be a secret.
            var shown = text[(text.LastIndexOf('@') + 1)..] is var tail && tail != text ? $"...@{tail}" : text;
            throw CommandException.Invalid($"--admin needs host:port or https://host:port, such as {Default}, not {shown.Quoted()}.");
        }

        var isLoopback = host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
            || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));
        var usesTls = scheme == "https" || wantsTls || !isLoopback;
        return scheme == "http" && usesTls
            ? throw CommandException.Invalid("--admin needs https:// off loopback, and with --ca or --certificate.")
            : new AdminAddress(host, port, isLoopback, usesTls);
    }

    public override string ToString() => $"{Host}:{Port}";
}
