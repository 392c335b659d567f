using System.Net.Sockets;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Transport;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Settings;
using Google.Protobuf;

namespace DscRouter.Routing.Lifecycle;

/// <summary>An active listener of the agent. It can pass from one node to another without closing its socket.</summary>
/// <param name="Order">Its place among its node's listeners with the same address and port, which tells those of port 0 apart.</param>
internal sealed record AgentListener(string Node, int Order, ListenerSettings Settings, HeldAddress Held);

/// <summary>The listeners of a snapshot, bound but not yet serving, and the way back to the present ones.</summary>
internal sealed class ListenerPlan
{
    /// <summary>The key in a failure's <c>Data</c> of the <see cref="Place"/> that it is about.</summary>
    public const string Culprit = "place";

    private readonly INetwork _network;
    private readonly List<AgentListener> _leaving;
    private readonly List<HeldAddress> _bound = [];
    private readonly List<HeldAddress> _released = [];

    /// <exception cref="IOException">An address cannot be used. All is as it was.</exception>
    public ListenerPlan(INetwork network, IEnumerable<AgentListener> present, RoutingSnapshot snapshot)
    {
        (_network, _leaving) = (network, [.. present]);
        RequireTransports(network, snapshot);
        var wanted = Wanted(snapshot).ToList();
        var held = wanted.Select(TakeOver).ToArray();
        try
        {
            // Peers can see a listener go, so that waits until nothing else can fail.
            foreach (var mayRelease in (bool[])[false, true])
            {
                for (var i = 0; i < held.Length; i++)
                {
                    held[i] ??= Bind(wanted[i], mayRelease);
                }
            }
        }
        catch
        {
            Undo(restores: true);
            throw;
        }

        Listeners = [.. wanted.Zip(held, (wish, address) => new AgentListener(wish.Node, wish.Order, wish.Settings, address!))];
    }

    public IReadOnlyList<AgentListener> Listeners { get; }

    public void Apply(Func<string, ILinkAcceptor> acceptorOf)
    {
        _leaving.ForEach(listener => listener.Held.Release());
        foreach (var listener in Listeners)
        {
            listener.Held.Serve(listener.Settings, acceptorOf(listener.Node));
        }
    }

    /// <param name="restores">Whether the listeners that made way are to serve again.</param>
    public void Undo(bool restores)
    {
        _bound.ForEach(address => address.Release());
        if (restores)
        {
            _released.ForEach(address => address.Restore());
        }
    }

    private static void RequireTransports(INetwork network, RoutingSnapshot snapshot)
    {
        foreach (var (model, (node, _)) in snapshot.Model.Nodes.Zip(snapshot.Nodes).Where(pair => !pair.First.Inactive))
        {
            var peers = model.Peers.ToDictionary(peer => peer.Name);
            IEnumerable<(IMessage Model, EndpointSettings Settings)> endpoints =
            [
                .. model.Listeners.Zip(node.Listeners),
                .. node.Peers.Where(peer => peer.IsActive).SelectMany(peer => peers[peer.Name].Connections.Zip(peer.Connections)),
            ];
            foreach (var endpoint in endpoints.Where(endpoint => endpoint.Settings.IsActive))
            {
                try
                {
                    network.Require(endpoint.Settings);
                }
                catch (IOException failure)
                {
                    failure.Data[Culprit] = new Place(endpoint.Model, Listener.TransportFieldNumber);
                    throw;
                }
            }
        }
    }

    private static bool SharePort(ListenerSettings one, ListenerSettings other) =>
        new[] { one.Port, one.Sctp?.CarrierPort }.Intersect([other.Port, other.Sctp?.CarrierPort]).Any(port => port > 0);

    private static IEnumerable<Wish> Wanted(RoutingSnapshot snapshot) =>
        from node in snapshot.Nodes.Zip(snapshot.Model.Nodes, (node, model) => (node.Settings, Model: model))
        from listener in node.Settings.Listeners.Index()
        where node.Settings.IsActive && listener.Item.IsActive
        let order = node.Settings.Listeners.Take(listener.Index)
            .Count(earlier => (earlier.Address, earlier.Port) == (listener.Item.Address, listener.Item.Port))
        select new Wish(node.Settings.Name, order, listener.Item, node.Model.Listeners[listener.Index]);

    private HeldAddress? TakeOver(Wish wish)
    {
        var match = _leaving.Find(old => old.Settings.HasSameSocket(wish.Settings) && (wish.Settings.Port == 0
            ? (old.Settings.Port, old.Node, old.Order) == (0, wish.Node, wish.Order)
            : old.Held.LocalEndPoint.Port == wish.Settings.Port));
        _leaving.Remove(match!);
        return match?.Held;
    }

    /// <returns>Null if a listener that is going away may be what has the port.</returns>
    private HeldAddress? Bind(Wish wish, bool mayRelease)
    {
        var rivals = _leaving.Select(old => old.Held).Where(old => SharePort(old.Actual, wish.Settings)).Except(_released).ToList();
        if (mayRelease)
        {
            rivals.ForEach(rival => rival.Release());
            _released.AddRange(rivals);
        }

        try
        {
            _bound.Add(new HeldAddress(_network, wish.Settings));
            return _bound[^1];
        }
        catch (IOException failure)
        {
            var isInUse = failure.InnerException is SocketException { SocketErrorCode: SocketError.AddressAlreadyInUse };
            if (isInUse && !mayRelease && rivals.Count > 0)
            {
                return null;
            }

            failure.Data[Culprit] = new Place(
                wish.Model, wish.Settings.Sctp?.IsCarried == true ? Listener.CarrierPortFieldNumber : Listener.PortFieldNumber);
            throw;
        }
    }

    private sealed record Wish(string Node, int Order, ListenerSettings Settings, Listener Model);
}
