using System.IO.Hashing;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Pools;

/// <summary>Where a request stands in its session.</summary>
internal enum SessionStage
{
    /// <summary>It may be the first or a later one, as an AAR may.</summary>
    Unstated,
    Initial,
    Update,
    Termination,

    /// <summary>It is all of its session, or has none that can be bound.</summary>
    Event,
}

/// <summary>The part that a request's application plays in PCRF binding.</summary>
internal enum PolicyRole
{
    None,

    /// <summary>Gx, Gxx and S9, which bind the subscriber.</summary>
    Gateway,

    /// <summary>Rx, which must find the subscriber.</summary>
    Application,
}

/// <summary>What a request means for its session's binding.</summary>
internal readonly ref struct SessionRequest
{
    // RFC 6733, sections 3.1 and 8.11; RFC 4006, section 3; and 3GPP TS 29.214, section 5.3.
    private const uint Accounting = 271;
    private const uint CreditControl = 272;
    private const uint SessionTermination = 275;
    private const uint NoStateMaintained = 1;
    private const uint RxRequestType = 533;
    private const uint RxUpdateRequest = 1;

    private const uint Rx = 16777236;
    private const uint Gx = 16777238;
    private const uint Gxx = 16777266;
    private const uint S9 = 16777267;

    private readonly DiameterMessage _message;

    public SessionRequest(DiameterMessage message, bool bindsSubscribers)
    {
        var id = message.Avps.DataOf(AvpCode.SessionId);
        _message = message;
        HasUsableId = id.Length is > 0 and <= SessionKeys.LongestId;
        Stage = HasUsableId ? StageOf(message) : SessionStage.Event;
        Role = !bindsSubscribers ? PolicyRole.None : message.Application switch
        {
            Gx or Gxx or S9 => PolicyRole.Gateway,
            Rx => PolicyRole.Application,
            _ => PolicyRole.None,
        };
        Keys = Role == PolicyRole.Gateway ? SessionKeys.Read(id, message) : new SessionKeys { Id = id };
    }

    public bool HasUsableId { get; }

    public SessionStage Stage { get; }

    public PolicyRole Role { get; }

    /// <summary>What it is bound by.</summary>
    public SessionKeys Keys { get; }

    /// <summary>What it finds its subscriber's other sessions by.</summary>
    public SubscriberKeys Subscriber => Role == PolicyRole.Application ? SessionKeys.Read(Keys.Id, _message).Subscriber : Keys.Subscriber;

    public bool MayBeFirst => Stage is not (SessionStage.Update or SessionStage.Termination);

    /// <summary>Whether later requests are to follow this one.</summary>
    public bool NeedsBinding => Stage is not (SessionStage.Termination or SessionStage.Event) && !IsStateless(_message);

    /// <summary>Stands for this request in each of its attempts. It is never 0.</summary>
    public uint Tag => (uint)HashCode.Combine(_message.HopByHop, _message.EndToEnd) | 1;

    /// <summary>A hash of its subscriber, or else of its session, which is the same on every instance.</summary>
    public uint Affinity => (Keys.Subscriber.Imsi == 0 ? Keys.Subscriber.Msisdn : Keys.Subscriber.Imsi) is not 0 and var number
        ? (uint)((number * 0x9e3779b97f4a7c15) >> 32)
        : (uint)XxHash3.HashToUInt64(Keys.Id);

    /// <summary>The server's word counts, and without one the client's: RFC 6733, section 8.11.</summary>
    public bool IsStateless(DiameterMessage answer) => Stage == SessionStage.Unstated
        && (answer.Avps.NumberOf(AvpCode.AuthSessionState) ?? _message.Avps.NumberOf(AvpCode.AuthSessionState)) == NoStateMaintained;

    private static SessionStage StageOf(DiameterMessage request) => request.Command switch
    {
        CreditControl => request.Avps.NumberOf(AvpCode.CcRequestType) switch
        {
            1 => SessionStage.Initial,
            2 => SessionStage.Update,
            3 => SessionStage.Termination,
            _ => SessionStage.Event,
        },
        Accounting => request.Avps.NumberOf(AvpCode.AccountingRecordType) switch
        {
            2 => SessionStage.Initial,
            3 => SessionStage.Update,
            4 => SessionStage.Termination,
            _ => SessionStage.Event,
        },
        SessionTermination => SessionStage.Termination,
        _ when request.Application == Rx && request.Avps.NumberOf(RxRequestType, VendorIds.ThirdGenerationPartnership) == RxUpdateRequest =>
            SessionStage.Update,
        _ => SessionStage.Unstated,
    };
}
