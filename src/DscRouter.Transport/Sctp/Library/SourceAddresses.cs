using System.Net;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Sctp.Native;

namespace DscRouter.Transport.Sctp.Library;

/// <summary>Chooses the source of a raw packet by the system's routes, which libusrsctp cannot see. It is used under its lock.</summary>
internal sealed class SourceAddresses(PortClaims claims, TimeProvider time)
{
    // Beyond this many, or after this long, all are forgotten.
    private const int MostChoices = 16_384;
    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(1);

    private readonly Dictionary<(Host Proposed, int Port, Host Remote), Host?> _choices = [];
    private long _since;
    private long _version;

    /// <returns>
    /// Null if the port is not ours. A raw socket sees the packets of every process, and must not abort their associations.
    /// </returns>
    public Host? Choose(Host proposed, int port, Host remote)
    {
        if (_version != claims.Version || _choices.Count == MostChoices || time.GetElapsedTime(_since) > Lifetime)
        {
            _choices.Clear();
            (_version, _since) = (claims.Version, time.GetTimestamp());
        }

        if (!_choices.TryGetValue((proposed, port, remote), out var choice))
        {
            choice = _choices[(proposed, port, remote)] = claims.AlternativesTo(new IPEndPoint(proposed.ToAddress(), port)) switch
            {
                [] => null,
                [_] => proposed,
                var several => Host.Of(Nearest(several, LocalEnds.SourceFor(remote.ToAddress()) ?? remote.ToAddress())),
            };
        }

        return choice;
    }

    // The route's own source if we have it, and else one that is likely to be on the same network.
    private static IPAddress Nearest(IPAddress[] addresses, IPAddress wanted) => addresses.MinBy(
        address => address.GetAddressBytes().Zip(wanted.GetAddressBytes())
            .Aggregate(UInt128.Zero, (distance, bytes) => (distance << 8) | (byte)(bytes.First ^ bytes.Second)))!;
}
