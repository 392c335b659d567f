namespace DscRouter.Transport.Sctp;

/// <summary>
/// RFC 6458 names the options and their fields, but leaves their numbers and order to each stack. These are from
/// <c>linux/sctp.h</c> and <c>usrsctp.h</c>. Names that end in <c>At</c> are offsets.
/// </summary>
internal sealed record SctpDialect
{
    /// <summary>IPPROTO_SCTP, which is also the level of the options.</summary>
    public const int Protocol = 132;

    public static readonly SctpDialect Kernel = new()
    {
        Name = "kernel",
        Options = new(
            Rto: 0, Association: 1, Init: 2, NoDelay: 3, PeerAddress: 9, DelayedAck: 16, Event: 127, Status: 14, Path: 15, Thresholds: 31),
        PeerAddress = new(Length: 156, AddressAt: 4, RetransmissionsAt: 136, MtuAt: 138, FlagsAt: 146, DscpAt: 154),
        Thresholds = new(AddressAt: 8, RetransmissionsAt: 136),
        AssociationRetransmissionsAt = 4,
        PathAddressAt = 4,
        Events = new(AssociationChange: 0x8001, SenderDry: 0x8009, Up: 0, Restart: 2),
        PathStates = (Inactive: 0, Unconfirmed: 3),
        NotificationFlag = 0x8000,
        AcknowledgeAtOnceFlag = 0x0008,
    };

    public static readonly SctpDialect Library = new()
    {
        Name = "libusrsctp",
        Options = new(Rto: 1, Association: 2, Init: 3, NoDelay: 4, PeerAddress: 10, DelayedAck: 15, Event: 30, Status: 256, Path: 257,
            Thresholds: 35),
        PeerAddress = new(Length: 152, AddressAt: 0, RetransmissionsAt: 148, MtuAt: 136, FlagsAt: 140, DscpAt: 150),
        Thresholds = new(AddressAt: 0, RetransmissionsAt: 132),
        AssociationRetransmissionsAt = 16,
        PathAddressAt = 0,
        Events = new(AssociationChange: 1, SenderDry: 10, Up: 1, Restart: 3),
        PathStates = (Inactive: 2, Unconfirmed: 0x200),
        NotificationFlag = 0x2000,
        AcknowledgeAtOnceFlag = 0x4000,
    };

    public required string Name { get; init; }

    public required OptionNumbers Options { get; init; }

    public required PeerAddressLayout PeerAddress { get; init; }

    public required ThresholdsLayout Thresholds { get; init; }

    public required int AssociationRetransmissionsAt { get; init; }

    public required int PathAddressAt { get; init; }

    public required EventNumbers Events { get; init; }

    public required (int Inactive, int Unconfirmed) PathStates { get; init; }

    public required int NotificationFlag { get; init; }

    /// <summary>SCTP_SACK_IMMEDIATELY: RFC 7053.</summary>
    public required ushort AcknowledgeAtOnceFlag { get; init; }

    internal sealed record OptionNumbers(
        int Rto, int Association, int Init, int NoDelay, int PeerAddress, int DelayedAck, int Event, int Status, int Path, int Thresholds);

    /// <summary>struct sctp_paddrparams.</summary>
    internal sealed record PeerAddressLayout(int Length, int AddressAt, int RetransmissionsAt, int MtuAt, int FlagsAt, int DscpAt);

    /// <summary>struct sctp_paddrthlds.</summary>
    internal sealed record ThresholdsLayout(int AddressAt, int RetransmissionsAt);

    /// <summary>Two kinds of notification, and two states in the first.</summary>
    internal sealed record EventNumbers(ushort AssociationChange, ushort SenderDry, ushort Up, ushort Restart);
}
