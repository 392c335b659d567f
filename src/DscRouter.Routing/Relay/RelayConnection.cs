using DscRouter.Api.V1;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tracing;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Relay;

/// <summary>The relay's side of one open connection: routes the requests that it brings, and returns the answers.</summary>
internal sealed class RelayConnection : Channel, IConnectionHandler
{
    private static readonly Refusal Retiring =
        Refusal.Parse($"{Refusal.Error}{ResultCode.TooBusy}", RefusalReason.ShuttingDown, "this connection is going out of service")!;

    private readonly PeerConnection _connection;
    private readonly byte[] _routeRecord;
    private readonly TrafficCounters _earlierTraffic = new();
    private volatile uint[] _applications = [];
    private volatile bool _isRetiring;

    // Less those that have ended, the answers that the peer is owed. Only the reading thread takes requests, so that needs no interlock.
    private volatile int _requestsTaken;

    public RelayConnection(NodeRelay node, LivePeer peer, PeerConnection connection)
    {
        (Node, Peer, _connection) = (node, peer, connection);
        Queue = connection.Link.Queue;
        Replies = new Replies(this, connection.Local!);
        Outbox = new Outbox(this, Queue, node.View.Node.Settings.Limits, node.Clock);
        Assume(peer.Settings.AssumedApplications);

        var host = Remote.Host.Bytes;
        _routeRecord = new byte[Avp.ShortHeaderLength + Avp.Padded(host.Length)];
        new AvpWriter(_routeRecord).Octets(AvpCode.RouteRecord, host);
    }

    public NodeRelay Node { get; }

    public LivePeer Peer { get; }

    public SendQueue Queue { get; }

    public Outbox Outbox { get; }

    public Replies Replies { get; }

    public Link Link => _connection.Link;

    public DateTimeOffset OpenTime => _connection.OpenTime;

    public override DialSettings? Dial => _connection.Dial;

    public override bool IsClosed => Queue.IsClosed;

    /// <summary>What it has counted for its present <see cref="Counters"/>.</summary>
    public TrafficCounters Traffic { get; private set; } = new();

    public PeerCounters? Counters { get; private set; }

    public RemoteCapabilities Remote => _connection.Remote!;

    public bool IsRetiring => _isRetiring;

    public bool IsIdle => Replies.Ended == _requestsTaken && Outbox.IsEmpty;

    public ConnectionStatus Status => _connection.Status;

    public ReadOnlySpan<uint> Applications => _applications;

    /// <summary>The AVP that names this connection's peer, for the requests that it sends.</summary>
    public ReadOnlySpan<byte> RouteRecord => _routeRecord;

    public bool LeadsToAgent => Peer.Settings.Role == PeerRole.Relay || Applications.Contains(ApplicationIds.Relay);

    public Candidacy CandidacyFor(uint application) =>
        !Outbox.IsOpen ? Candidacy.Unavailable
        : application != ApplicationIds.Common && !Applications.ContainsAny(application, ApplicationIds.Relay) ? Candidacy.LacksApplication
        : Outbox.IsCongested ? Candidacy.Congested
        : Candidacy.Usable;

    /// <summary>Sets the applications that it serves besides those that it advertised.</summary>
    public void Assume(IEnumerable<uint> applications) => _applications = [.. Remote.Applications.Union(applications)];

    /// <summary>What it has counted so far stays with the counters that it leaves, so that their sums never fall.</summary>
    public void CountUnder(PeerCounters? counters)
    {
        if (counters == Counters)
        {
            return;
        }

        if (Counters is not null)
        {
            (var earlier, Traffic) = (Traffic, new TrafficCounters());
            Counters.Retire(this);
            _earlierTraffic.Add(earlier);
        }

        Counters = counters;
        counters?.Add(this);
    }

    /// <summary>Adds all that it has counted since it opened.</summary>
    public void AddTrafficTo(TrafficCounters sum)
    {
        sum.Add(_earlierTraffic);
        sum.Add(Traffic);
    }

    public void OnRequest(DiameterMessage message, long now)
    {
        var view = Node.View;
        Traffic.CountRequest(message, view.Dictionary);
        if (Queue.Bytes > Queue.Limit / 4 * 3)
        {
            // The rest of the queue is kept for answers that are already owed. Relaying this would only charge for nothing.
            Node.Counters.Drops.Add(DropReason.SenderNotReading);
            return;
        }

        // It is counted before the flag is read, so that a connection never looks idle with a request under way.
        _requestsTaken++;
        Forwarding.Route(this, view, message, now, Node.IsDraining ? Refusal.ShuttingDown : _isRetiring ? Retiring : null);
    }

    public void OnAnswer(DiameterMessage answer, long now)
    {
        var isWellFormed = AnswerResult.TryRead(answer, out var result);
        PendingRequest? pending;
        if (!isWellFormed || result.Code / 1000 == 3 || Node.Tracer.IsOn)
        {
            pending = Outbox.Take(answer.HopByHop);
        }
        else if (Outbox.TryComplete(answer.HopByHop, out var request, out pending))
        {
            Traffic.CountAnswer(result, now - request.SentAt);
            request.Origin.Replies.Return(answer, request.HopByHop);
            return;
        }

        if (pending is null)
        {
            Node.Counters.Drops.Add(DropReason.UnmatchedAnswer);
            return;
        }

        Traffic.CountAnswer(result, now - pending.SentAt);
        Answering.Finish(this, pending, answer, result, now);
        Outbox.Recycle(pending);
    }

    /// <summary>Shows a message that passes this connection to whoever is tracing.</summary>
    /// <param name="request">The message's transaction, with its notes.</param>
    public void Trace(DiameterMessage message, bool isReceived, in RoutedMessage request, Neighbour client, Neighbour? server)
    {
        if (Node.Tracer.IsOn)
        {
            Trace(message, isReceived, request.Message, request.NotesIfAny, client, server);
        }
    }

    public void Trace(DiameterMessage message, bool isReceived, DiameterMessage request, Notes? notes, Neighbour client, Neighbour? server)
    {
        if (Node.Tracer.IsOn)
        {
            Node.Tracer.See(new Passage
            {
                Message = message,
                IsReceived = isReceived,
                Peer = Peer,
                Link = Link,
                Request = request,
                Notes = notes,
                Client = client,
                Server = server,
            });
        }
    }

    public void OnStatusChanged(ConnectionStatus status)
    {
        Outbox.IsOpen = status == ConnectionStatus.Okay && !_isRetiring;
        if (status is ConnectionStatus.Suspect or ConnectionStatus.Closed)
        {
            // RFC 6733, section 5.5.4.
            Forwarding.Resend(this, Outbox.TakeAll(isFinal: status == ConnectionStatus.Closed), RetryCause.Failover, Node.Clock.Now);
        }

        if (status == ConnectionStatus.Closed)
        {
            Node.OnClosed(this);
        }
    }

    public void OnRetiringChanged(bool isRetiring)
    {
        _isRetiring = isRetiring;
        Outbox.IsOpen = Status == ConnectionStatus.Okay && !isRetiring;
    }

    /// <summary>Gives up on all pending requests, as if their lifespans had run out.</summary>
    public void Abandon()
    {
        using var batch = SendBatch.Begin();
        Forwarding.Resend(this, Outbox.TakeAll(isFinal: true), RetryCause.AttemptTimeout, Clock.Never);
    }
}
