using System.Collections.Immutable;
using System.Net;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using Google.Protobuf;

namespace DscRouter.Transport.Settings;

/// <summary>Checks and compiles SCTP profiles, and the SCTP keys of one protocol's listeners and connections.</summary>
internal sealed class SctpCompiler(Problems problems, IEnumerable<SctpProfile> profiles, SctpPayload payload)
{
    // IANA has assigned the first, and the second is merely beside it.
    private const int UdpPort = 9899;
    private const int TcpPort = 9900;
    private const int MostSecondaries = 7;

    private readonly Dictionary<string, SctpParameters> _profiles = new NameScope(problems).Compile(profiles, "SCTP profile", Compile);

    public static SctpParameters Defaults { get; } = Compile(new SctpProfile(), new Problems().About(new SctpProfile(), ""));

    /// <returns>Null for TCP and TLS.</returns>
    public SctpSettings? Compile(Listener model, ObjectCheck check) => Compile(
        model.Transport,
        check,
        Listener.SctpFieldNumber,
        carrierFields: [Listener.CarrierPortFieldNumber],
        homingFields: [Listener.SecondaryAddressesFieldNumber]) is { } settings
            ? settings with
            {
                CarrierPort = check.Number(Listener.CarrierPortFieldNumber, 0, IPEndPoint.MaxPort, settings.CarrierPort),
                SecondaryAddresses = Secondaries(check, Listener.SecondaryAddressesFieldNumber, model.SecondaryAddresses, model.Address),
            }
            : null;

    /// <returns>Null for TCP and TLS.</returns>
    public SctpSettings? Compile(Connection model, ObjectCheck check)
    {
        const int Remote = Connection.SecondaryAddressesFieldNumber, Local = Connection.SecondaryLocalAddressesFieldNumber;
        int[] carrierFields = [Connection.CarrierPortFieldNumber, Connection.LocalCarrierPortFieldNumber];
        if (Compile(model.Transport, check, Connection.SctpFieldNumber, carrierFields, [Remote, Local]) is not { } settings)
        {
            return null;
        }

        if (model.SecondaryLocalAddresses.Count > 0 && model.LocalAddress.Length == 0)
        {
            check.Fail(Local, "has secondary_local_addresses, so it needs the first of its addresses in local_address.");
        }

        return settings with
        {
            CarrierPort = check.Number(carrierFields[0], 1, IPEndPoint.MaxPort, settings.CarrierPort),
            LocalCarrierPort = check.Number(carrierFields[1], 1, IPEndPoint.MaxPort, 0),
            SecondaryAddresses = Secondaries(check, Remote, model.SecondaryAddresses, model.Address),
            SecondaryLocalAddresses = Secondaries(check, Local, model.SecondaryLocalAddresses, model.LocalAddress),
        };
    }

    private static SctpParameters Compile(SctpProfile model, ObjectCheck check)
    {
        int Time(int field, int least, int most, int byDefault) => (int)check
            .Time(field, Text(least), Text(most), TimeSpan.FromMilliseconds(Math.Clamp(byDefault, least, most))).TotalMilliseconds;
        static string Text(int milliseconds) => DurationText.Format(TimeSpan.FromMilliseconds(milliseconds));

        var minimum = Time(SctpProfile.RtoMinFieldNumber, 10, 60_000, 300);
        var maximum = Time(SctpProfile.RtoMaxFieldNumber, minimum, 60_000, 2000);
        var retransmissions = check.Number(SctpProfile.AssociationRetransmissionsFieldNumber, 1, 100, 8);
        var interval = Time(SctpProfile.HeartbeatIntervalFieldNumber, 10, 3_600_000, 2000);
        var hasHeartbeat = !model.HasHeartbeat || model.Heartbeat;
        if (!hasHeartbeat && model.HeartbeatInterval is not null)
        {
            check.Fail(SctpProfile.HeartbeatIntervalFieldNumber, "has a heartbeat_interval, but no heartbeat. Remove one of the two keys.");
        }

        return new SctpParameters(
            model.Stack,
            check.Number(SctpProfile.StreamsFieldNumber, 1, 1024, 17),
            Time(SctpProfile.RtoInitialFieldNumber, minimum, maximum, 500),
            minimum,
            maximum,
            check.Number(SctpProfile.PathRetransmissionsFieldNumber, 1, retransmissions, Math.Min(3, retransmissions)),
            retransmissions,
            hasHeartbeat ? interval : 0,
            !model.HasBundling || model.Bundling,
            Time(SctpProfile.DelayedAckFieldNumber, 0, 500, 50),
            check.Number(SctpProfile.DscpFieldNumber, 0, 63, 0));
    }

    private static void Forbid(ObjectCheck check, IEnumerable<int> fields, string remedy)
    {
        foreach (var field in fields.Where(field => IsSet(check.Owner, field)))
        {
            check.Fail(field, $"has {check.Key(field)}, {remedy}");
        }

        static bool IsSet(IMessage owner, int number) => owner.Descriptor.FindFieldByNumber(number) is var field && field.HasPresence
            ? field.Accessor.HasValue(owner)
            : field.Accessor.GetValue(owner) is not ("" or System.Collections.ICollection { Count: 0 });
    }

    private static ImmutableArray<IPAddress> Secondaries(ObjectCheck check, int field, IList<string> texts, string first)
    {
        check.AtMost(field, MostSecondaries);
        List<IPAddress> all = Addresses.TryParse(first, out var primary) ? [primary] : [];
        foreach (var (index, text) in texts.Take(MostSecondaries).Index())
        {
            if (Addresses.Read(check, field, text, index) is not { } address)
            {
                continue;
            }

            var fault = all.Contains(address) ? "which it has already"
                : all.Exists(other => other.AddressFamily != address.AddressFamily) ? "but its addresses must be all IPv4 or all IPv6"
                : all.Append(address).Any(
                    each => each.Equals(IPAddress.Any) || each.Equals(IPAddress.IPv6Any)) ? "but one of them stands for all"
                : null;
            if (fault is not null)
            {
                check.Fail(field, $"has {address} among its addresses, {fault}.", index);
            }

            all.Add(address);
        }

        return [.. all.Skip(primary is null ? 0 : 1)];
    }

    private SctpSettings? Compile(TransportKind kind, ObjectCheck check, int profileField, int[] carrierFields, int[] homingFields)
    {
        var isCarried = kind is TransportKind.SctpUdp or TransportKind.SctpTcp;
        Forbid(check, isCarried ? [] : carrierFields, "which only the transports sctp_udp and sctp_tcp have.");
        Forbid(check, kind == TransportKind.Sctp ? [] : homingFields, "but only the transport sctp has multi-homing.");
        if (!isCarried && kind != TransportKind.Sctp)
        {
            Forbid(check, [profileField], "but does not use SCTP. Change its transport, or remove the profile.");
            return null;
        }

        var parameters = check.Reference(profileField, _profiles) ?? Defaults;
        if (isCarried && parameters.Stack == SctpStack.Kernel)
        {
            check.Fail(profileField, "is carried by libusrsctp, but its profile has stack: kernel. Give it another profile.");
        }

        return new SctpSettings(
            kind, parameters, payload)
        { CarrierPort = !isCarried ? 0 : kind == TransportKind.SctpUdp ? UdpPort : TcpPort };
    }
}
