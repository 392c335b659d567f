using DscRouter.Diameter.Wire;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Requests;

/// <summary>Takes down in words what features do to a rehearsed message.</summary>
internal interface IRemarks
{
    /// <param name="feature">Such as <c>firewall</c>.</param>
    /// <param name="text">Whatever a peer supplied in it must be quoted, and no secret may be in it.</param>
    void Add(string feature, string text);
}

/// <summary>A request or an answer on its way through the agent. It stays in the receive buffer unless something changes it.</summary>
internal ref partial struct RoutedMessage
{
    [ThreadStatic]
    private static Notes? _threadNotes;

    private Notes? _notes;
    private MessageEditor? _editor;
    private int _firstRouteRecord;
    private bool _sawCongestion;

    /// <param name="notes">Those that the transaction has so far.</param>
    public RoutedMessage(DiameterMessage message, NodeView node, Neighbour sender, long now, Notes? notes = null)
    {
        (Node, Sender, Now, _notes) = (node, sender, now, notes);
        Read(message);
    }

    public NodeView Node { get; set; }

    /// <summary>The peer that it came from. For an answer of our own, the one that failed to answer, or else the client.</summary>
    public Neighbour Sender { get; }

    /// <summary>The connection that a request has just come on. Null in a rehearsal, and later on.</summary>
    public Channel? Channel { get; init; }

    public long Now { get; }

    public Workbench Workbench { get; init; }

    /// <summary>The peers that an earlier attempt went to.</summary>
    public ReadOnlySpan<Neighbour> Tried { get; set; }

    /// <summary>Asks only what would happen: no turn is taken, no budget used, and nothing is counted or remembered.</summary>
    public bool IsRehearsal { get; init; }

    /// <summary>Null unless a rehearsal is being explained.</summary>
    public IRemarks? Remarks { get; init; }

    public DiameterMessage Message { get; private set; }

    public ReadOnlySpan<byte> DestinationHost { get; private set; }

    public ReadOnlySpan<byte> DestinationRealm { get; private set; }

    public int RouteRecords { get; private set; }

    public bool IsMalformed { get; private set; }

    /// <summary>Its DRMP, from 0, the most urgent, to 15: RFC 7944.</summary>
    public uint? Priority { get; private set; }

    /// <summary>Whether the Route-Record that names the sender has been added.</summary>
    public bool IsRouteRecorded { get; private set; }

    /// <summary>A transaction that has asked for its notes takes a slower way from then on.</summary>
    public Notes Notes => _notes ??= FreshNotes();

    public readonly Notes? NotesIfAny => _notes;

    /// <summary>Whether a peer was chosen before. Such choices take no turns, which would skew the shares of first choices.</summary>
    public readonly bool IsSecondChoice => !Tried.IsEmpty || _notes?.HasPassedOver == true;

    /// <summary>Second choices are spread by their end-to-end id.</summary>
    public readonly uint RetryTurn => (uint)((Message.EndToEnd * 0x9e3779b97f4a7c15) >> 32);

    public readonly T State<T>(Slot<T> slot)
        where T : LiveState => Node.State.Live.Get(slot);

    /// <summary>The refusal for having found no candidate, which is a different one if some were only congested.</summary>
    public readonly Refusal Unless(Refusal otherwise) => _sawCongestion ? Refusal.Congestion : otherwise;

    public bool CanGoTo(Neighbour peer)
    {
        var candidacy = Assess(peer);
        _sawCongestion |= candidacy == Candidacy.Congested;
        return candidacy == Candidacy.Usable;
    }

    public readonly Candidacy Assess(Neighbour peer) =>
        peer.Host.Equals(Sender.Host) ? Candidacy.IsSender
        : !Tried.IsEmpty && WasTried(peer) ? Candidacy.AlreadyTried
        : HasPassed(peer.Host) ? Candidacy.InRouteRecord
        : _notes?.PassedOver.Contains(peer) == true ? Candidacy.Congested
        : peer.CandidacyFor(Message.Application);

    /// <summary>Whether a Route-Record names the host.</summary>
    public readonly bool HasPassed(DiameterIdentity host)
    {
        if (RouteRecords > 0)
        {
            foreach (var avp in new AvpReader(Message.Bytes, _firstRouteRecord))
            {
                if (avp.Is(AvpCode.RouteRecord) && host.Matches(avp.Data))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private static Notes FreshNotes()
    {
        var notes = _threadNotes ??= new Notes();
        notes.Clear();
        return notes;
    }

    private readonly bool WasTried(Neighbour peer)
    {
        foreach (var tried in Tried)
        {
            if (tried.Host.Equals(peer.Host))
            {
                return true;
            }
        }

        return false;
    }

    // One pass checks every top-level length and finds all that default routing needs.
    private void Read(DiameterMessage message)
    {
        Message = message;
        DestinationHost = DestinationRealm = default;
        (RouteRecords, Priority) = (0, null);
        var reader = message.Avps;
        while (reader.MoveNext())
        {
            var avp = reader.Current;
            switch (avp.Code)
            {
                case AvpCode.DestinationHost when avp.Vendor == 0 && DestinationHost.IsEmpty:
                    DestinationHost = avp.Data;
                    break;
                case AvpCode.DestinationRealm when avp.Vendor == 0 && DestinationRealm.IsEmpty:
                    DestinationRealm = avp.Data;
                    break;
                case AvpCode.RouteRecord when avp.Vendor == 0 && RouteRecords++ == 0:
                    _firstRouteRecord = reader.Offset;
                    break;
                case AvpCode.Drmp when avp.Vendor == 0 && avp.TryReadUnsigned32(out var priority):
                    Priority = priority;
                    break;
            }
        }

        IsMalformed = reader.IsMalformed;
    }
}
