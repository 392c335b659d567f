using System.Collections.Immutable;
using DscRouter.Api.V1;
using DscRouter.Diameter.Peers;
using DscRouter.Routing.Lifecycle;
using DscRouter.Routing.Relay;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Routing.Status;
using DscRouter.Routing.Tracing;

namespace DscRouter.Routing;

/// <summary>The running Diameter agent. It has no nodes until its first snapshot, and takes later ones without a pause.</summary>
/// <param name="dataFolder">Where features keep their files. Without one they keep none.</param>
internal sealed class DiameterAgent(NodeServices services, string? dataFolder = null)
{
    private static readonly TimeSpan DrainCheckInterval = TimeSpan.FromMilliseconds(10);

    private readonly Lock _gate = new();
    private readonly Caretaker _caretaker = new(services.Clock);
    private volatile Generation _current = Generation.Empty;
    private volatile bool _isServing;
    private bool _isChanging;
    private bool _isStopped;

    /// <summary>In the configuration's order.</summary>
    public ImmutableArray<RunningNode> Nodes => _current.Nodes;

    /// <summary>True from the first snapshot until the agent starts to stop.</summary>
    public bool IsServing => _isServing;

    public StateSet State => _current.State;

    public long Now => services.Clock.Now;

    public Tracer Tracer { get; } = new(services.Clock);

    public int PendingRequests =>
        Connections.Sum(connection => connection.Outbox.Count) + _current.AllNodes.Sum(node => node.Relay.WaitingRoom.Count);

    private IEnumerable<RelayConnection> Connections => _current.AllNodes.SelectMany(node => node.Relay.Connections);

    /// <summary>Does all of a change that can fail. There is one change at a time, and none takes effect once the agent stops.</summary>
    /// <exception cref="IOException">
    /// An address, a transport or a file cannot be used, and all is as it was. See <see cref="ListenerPlan.Culprit"/>.
    /// </exception>
    public AgentChange Prepare(RoutingSnapshot snapshot)
    {
        lock (_gate)
        {
            if (_isChanging)
            {
                throw new InvalidOperationException("The last change has been neither applied nor disposed.");
            }

            var state = snapshot.Features.State.Realise(new StateServices(services.Clock, services.Log, dataFolder), State);
            var listeners = new ListenerPlan(services.Network, _current.Listeners, snapshot);
            _isChanging = true;
            return new AgentChange(mode => Apply(snapshot, listeners, state, mode), () => Undo(listeners));
        }
    }

    /// <summary>The configured nodes, and then any removed ones whose connections are still ending.</summary>
    /// <param name="peer">Unless empty, only the peers with this name or host.</param>
    public IReadOnlyList<NodeStatus> Status(string peer = "")
    {
        lock (_gate)
        {
            return StatusReader.Read(_current, peer);
        }
    }

    /// <summary>The conditions that hold now.</summary>
    public IEnumerable<Alarm> Alarms() =>
        IsServing ? AlarmReader.Read(_current, services.Clock).Concat(State.All.SelectMany(state => state.Alarms())) : [];

    public NeighbourDirectory? DirectoryOf(string node) => Nodes.FirstOrDefault(running => running.Name == node)?.Relay.View.Node.Directory;

    /// <summary>Refuses new requests, waits for the pending ones, which takes one lifespan at most, and sends every peer a DPR.</summary>
    /// <param name="hurry">Ends the wait, and has what is still pending answered with 3002.</param>
    public async Task StopAsync(CancellationToken hurry = default)
    {
        StopServing();

        // A request is in no table while it is being retried or its answer is being queued, so one look is not enough.
        for (var emptyLooks = 0; emptyLooks < 2 && !hurry.IsCancellationRequested;)
        {
            await Task.Delay(DrainCheckInterval, services.Clock.Provider, CancellationToken.None);
            emptyLooks = PendingRequests == 0 ? emptyLooks + 1 : 0;
        }

        foreach (var node in _current.AllNodes)
        {
            node.Relay.WaitingRoom.Abandon();
        }

        foreach (var connection in Connections)
        {
            connection.Abandon();
        }

        await Task.WhenAll(_current.AllNodes.Select(node => node.Node.DisconnectAsync()));
        _caretaker.Adopt(StateSet.Empty);
    }

    private void Apply(RoutingSnapshot snapshot, ListenerPlan listeners, StateSet state, StopMode mode)
    {
        lock (_gate)
        {
            if (_isStopped)
            {
                Undo(listeners);
                return;
            }

            _current = _current.Succeed(snapshot, listeners, state, mode, settings => RunningNode.Create(settings, services, Tracer));
            _caretaker.Adopt(state);
            (_isChanging, _isServing) = (false, true);
        }
    }

    private void Undo(ListenerPlan listeners)
    {
        lock (_gate)
        {
            listeners.Undo(restores: !_isStopped);
            _isChanging = false;
        }
    }

    private void StopServing()
    {
        lock (_gate)
        {
            foreach (var listener in _current.Listeners)
            {
                listener.Held.Release();
            }

            foreach (var (node, relay) in _current.AllNodes)
            {
                relay.IsDraining = true;
                node.StopAccepting();
            }

            (_current, _isStopped, _isServing) = (_current with { Listeners = [] }, true, false);
        }
    }
}
