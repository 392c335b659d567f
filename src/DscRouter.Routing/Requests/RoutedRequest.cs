using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Requests;

/// <summary>A request on its way through a decision. It stays in the receive buffer unless a rule changes it.</summary>
internal ref struct RoutedRequest
{
    [ThreadStatic]
    private static MessageEditor? _threadEditor;

    private MessageEditor? _editor;
    private int _firstRouteRecord;
    private bool _sawCongestion;

    public RoutedRequest(DiameterMessage message, NodeView node, Neighbour sender, long now)
    {
        (Node, Sender, Now) = (node, sender, now);
        Read(message);
    }

    public NodeView Node { get; }

    public Neighbour Sender { get; }

    public long Now { get; }

    /// <summary>The peers that an earlier attempt went to.</summary>
    public ReadOnlySpan<Neighbour> Tried { get; init; }

    /// <summary>Asks only what would happen: no turn is taken, and no budget used.</summary>
    public bool IsRehearsal { get; init; }

    public DiameterMessage Message { get; private set; }

    public ReadOnlySpan<byte> DestinationHost { get; private set; }

    public ReadOnlySpan<byte> DestinationRealm { get; private set; }

    public int RouteRecords { get; private set; }

    public bool IsMalformed { get; private set; }

    /// <summary>Retries take no turns, which would skew the first attempts' shares. They are spread by their end-to-end id.</summary>
    public readonly uint RetryTurn => (uint)((Message.EndToEnd * 0x9e3779b97f4a7c15) >> 32);

    /// <summary>The refusal for having found no candidate, which is a different one if some were only congested.</summary>
    public readonly Refusal Unless(Refusal otherwise) => _sawCongestion ? Refusal.Congestion : otherwise;

    /// <summary>The number of this request among those that a result table has shared out.</summary>
    public readonly ulong TakeTurn(int table) =>
        !Tried.IsEmpty ? RetryTurn : IsRehearsal ? Node.State.Turns[table] : Node.State.Turns[table]++;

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

    /// <inheritdoc cref="MessageEditor.TrySplice"/>
    public bool TrySplice(scoped ReadOnlySpan<int> offsets, Range part, ReadOnlySpan<byte> replacement)
    {
        if (_editor is null)
        {
            _editor = _threadEditor ??= new MessageEditor();
            _editor.Load(Message, Node.Settings.Limits.MessageBytes);
        }

        var isDone = _editor.TrySplice(offsets, part, replacement);
        Read(_editor.Message);
        return isDone;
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
        RouteRecords = 0;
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
            }
        }

        IsMalformed = reader.IsMalformed;
    }
}
