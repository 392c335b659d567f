using System.Collections.Immutable;
using DscRouter.Api.V1;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Relay;
using DscRouter.Routing.State;
using DscRouter.Transport.Links;
using DscRouter.Transport.Listening;

namespace DscRouter.Routing.Lifecycle;

/// <summary>What an agent consists of from one change to the next.</summary>
/// <param name="Nodes">In the configuration's order.</param>
/// <param name="Removed">Nodes that the configuration no longer has, and whose connections may still be ending.</param>
internal sealed record Generation(
    ImmutableArray<RunningNode> Nodes, ImmutableArray<RunningNode> Removed, IReadOnlyList<AgentListener> Listeners, StateSet State)
{
    public static readonly Generation Empty = new([], [], [], StateSet.Empty);

    public IEnumerable<RunningNode> AllNodes => Nodes.Concat(Removed);

    /// <summary>Brings the nodes to a snapshot. Nothing in here can fail.</summary>
    public Generation Succeed(
        RoutingSnapshot snapshot, ListenerPlan listeners, StateSet state, StopMode mode, Func<NodeSettings, RunningNode> create)
    {
        var unclaimed = Nodes.Concat(Removed.Where(node => !node.Node.IsIdle)).ToDictionary(node => node.Name);
        var nodes = snapshot.Nodes
            .Select(node => unclaimed.Remove(node.Settings.Name, out var running) ? running : create(node.Settings))
            .ToImmutableArray();
        var next = new Generation(nodes, [.. unclaimed.Values], listeners.Listeners, state);

        // A view refers to the peers of all nodes, so none may open or lose a connection until all agree with the snapshot.
        using (SendBatch.Begin())
        {
            var gates = next.AllNodes.Select(node => node.Node.Gate).ToList();
            gates.ForEach(gate => gate.Enter());
            try
            {
                next.SwapViews(snapshot);
                next.UpdateNodes(snapshot, mode);
            }
            finally
            {
                gates.ForEach(gate => gate.Exit());
            }
        }

        listeners.Apply(name => nodes.First(node => node.Name == name).Node);
        return next;
    }

    private void SwapViews(RoutingSnapshot snapshot)
    {
        var parts = Nodes.Zip(snapshot.Nodes, (node, compiled) => node.Relay.Prepare(compiled.Settings)).ToList();
        foreach (var view in snapshot.Views(parts.Select(part => part.Directory), parts.SelectMany(part => part.Listed), State))
        {
            Nodes[view.Number].Relay.View = new RelayView(
                view, snapshot.Retries, snapshot.Dictionary, snapshot.Steps, snapshot.Features.Redirects);
        }
    }

    private void UpdateNodes(RoutingSnapshot snapshot, StopMode mode)
    {
        foreach (var ((node, relay), (settings, _)) in Nodes.Zip(snapshot.Nodes))
        {
            relay.Settle();
            node.Update(settings, [.. Listeners.Where(listener => listener.Node == settings.Name)
                .Select(listener =>
                    new BoundListener(listener.Settings, listener.Held.LocalEndPoint, listener.Held.Actual.Sctp?.CarrierPort ?? 0))]);
        }

        foreach (var (node, _) in Removed)
        {
            node.Update(node.Settings with { IsActive = false }, []);
        }

        // All that goes is quiescing by now, so no request fails over to a connection that is about to end too.
        foreach (var (node, _) in AllNodes)
        {
            node.Hurry(mode);
            node.Connect();
        }
    }
}
