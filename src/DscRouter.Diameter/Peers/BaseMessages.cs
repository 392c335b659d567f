using DscRouter.Api.V1;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Links;

namespace DscRouter.Diameter.Peers;

/// <summary>Sends the messages of RFC 6733, section 5. If the queue has no room even for these, the watchdog ends the link.</summary>
internal sealed class BaseMessages(uint originStateId, TimeProvider time)
{
    /// <summary>Set in the hop-by-hop ids of these requests, which leaves the other half of the ids to relayed ones.</summary>
    public const uint OwnHopByHopBit = 1u << 31;

    private const int ShortMessageRoom = 1024;
    private const int CapabilitiesRoom = 16 * 1024;

    private static readonly uint FirmwareRevision = typeof(BaseMessages).Assembly.GetName().Version is { } version
        ? (uint)((version.Major * 10_000) + (version.Minor * 100) + version.Build)
        : 0;

    // Section 3: the time in the high 12 bits keeps end-to-end ids unique across a restart.
    private uint _lastId = ((uint)time.GetUtcNow().ToUnixTimeSeconds() << 20) | (uint)Random.Shared.Next(1 << 20);

    public void SendCapabilitiesRequest(PeerConnection connection)
    {
        var writer = StartRequest(stackalloc byte[CapabilitiesRoom], CommandCode.CapabilitiesExchange, connection);
        WriteCapabilities(ref writer, connection.Link, connection.Local!.Advertisement);
        connection.Link.Queue.TrySend(writer.FinishMessage());
    }

    public void SendCapabilitiesAnswer(Link link, DiameterMessage request, LocalCapabilities local, Objection? objection = null)
    {
        var writer = StartAnswer(stackalloc byte[CapabilitiesRoom], request, local, objection?.Result ?? ResultCode.Success);

        // A protocol error has the grammar of section 7.2, in which the capabilities would be unknown mandatory AVPs.
        if (objection?.Result / 1000 != 3)
        {
            WriteCapabilities(ref writer, link, local.Advertisement);
        }

        if (objection is not null)
        {
            var explanation = objection.Explanation[..Math.Min(objection.Explanation.Length, 400)];
            writer.Text(AvpHeader.Optional(AvpCode.ErrorMessage), $"this peer is refused: {explanation}");
            objection.Failed.Write(ref writer);
        }

        link.Queue.TrySend(writer.FinishMessage());
    }

    public void SendWatchdogRequest(PeerConnection connection)
    {
        var writer = StartRequest(stackalloc byte[ShortMessageRoom], CommandCode.DeviceWatchdog, connection);
        writer.Unsigned32(AvpCode.OriginStateId, originStateId);
        connection.Link.Queue.TrySend(writer.FinishMessage());
    }

    public void SendWatchdogAnswer(Link link, DiameterMessage request, LocalCapabilities local)
    {
        var writer = StartAnswer(stackalloc byte[ShortMessageRoom], request, local, ResultCode.Success);
        writer.Unsigned32(AvpCode.OriginStateId, originStateId);
        link.Queue.TrySend(writer.FinishMessage());
    }

    public void SendDisconnectRequest(PeerConnection connection, DisconnectCause cause)
    {
        var writer = StartRequest(stackalloc byte[ShortMessageRoom], CommandCode.DisconnectPeer, connection);
        writer.Integer32(AvpCode.DisconnectCause, cause - DisconnectCause.Rebooting);
        connection.Link.Queue.TrySend(writer.FinishMessage());
    }

    public static void SendDisconnectAnswer(Link link, DiameterMessage request, LocalCapabilities local) =>
        link.Queue.TrySend(StartAnswer(stackalloc byte[ShortMessageRoom], request, local, ResultCode.Success).FinishMessage());

    public static DisconnectCause ReadDisconnectCause(DiameterMessage request) =>
        request.TryFind(AvpCode.DisconnectCause, out var avp) && avp.TryReadInteger32(out var cause) && cause is >= 0 and <= 2
            ? DisconnectCause.Rebooting + cause
            : DisconnectCause.Unspecified;

    private static AvpWriter StartAnswer(Span<byte> buffer, scoped DiameterMessage request, LocalCapabilities local, uint result)
    {
        // Section 7.1.3: protocol errors, and only they, must have the E bit.
        var writer = AvpWriter.StartAnswer(buffer, request, result / 1000 == 3 ? CommandFlags.Error : CommandFlags.None);
        writer.Unsigned32(AvpCode.ResultCode, result);
        writer.Encoded(local.OriginAvps.AsSpan());
        return writer;
    }

    private static void WriteApplication(ref AvpWriter writer, ApplicationOffer offer) =>
        writer.Unsigned32(offer.IsAccounting ? AvpCode.AcctApplicationId : AvpCode.AuthApplicationId, offer.Id);

    private AvpWriter StartRequest(Span<byte> buffer, uint command, PeerConnection connection)
    {
        var id = Interlocked.Increment(ref _lastId);
        var writer = AvpWriter.StartMessage(buffer, CommandFlags.Request, command, ApplicationIds.Common, id | OwnHopByHopBit, id);
        writer.Encoded(connection.Local!.OriginAvps.AsSpan());
        connection.Requests.Add(new OwnRequest(command, id | OwnHopByHopBit, id));
        return writer;
    }

    private void WriteCapabilities(ref AvpWriter writer, Link link, Advertisement advertisement)
    {
        foreach (var address in advertisement.HostAddresses.IsEmpty
            ? link.LocalAddresses.Take(Advertisement.LongestList)
            : advertisement.HostAddresses)
        {
            writer.Address(AvpCode.HostIpAddress, address);
        }

        writer.Unsigned32(AvpCode.VendorId, advertisement.Vendor);
        writer.Text(AvpHeader.Optional(AvpCode.ProductName), advertisement.ProductName);
        writer.Unsigned32(AvpCode.OriginStateId, originStateId);
        foreach (var vendor in advertisement.SupportedVendors)
        {
            writer.Unsigned32(AvpCode.SupportedVendorId, vendor);
        }

        foreach (var offer in advertisement.Applications.Where(offer => offer.Vendor == 0))
        {
            WriteApplication(ref writer, offer);
        }

        foreach (var offer in advertisement.Applications.Where(offer => offer.Vendor != 0))
        {
            var group = writer.StartGroup(AvpCode.VendorSpecificApplicationId);
            writer.Unsigned32(AvpCode.VendorId, offer.Vendor);
            WriteApplication(ref writer, offer);
            writer.EndGroup(group);
        }

        writer.Unsigned32(AvpHeader.Optional(AvpCode.FirmwareRevision), FirmwareRevision);
    }
}
