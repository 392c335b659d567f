using System.Net.Sockets;
using DscRouter.Api.V1;
using DscRouter.Transport;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Settings;

namespace DscRouter.Routing.Lifecycle;

/// <summary>An active listener of the agent. It can pass from one node to another without closing its socket.</summary>
/// <param name="Order">Its place among its node's listeners with the same address and port, which tells those of port 0 apart.</param>
internal sealed record AgentListener(string Node, int Order, ListenerSettings Settings, HeldAddress Held);

/// <summary>The listeners of a snapshot, bound but not yet serving, and the way back to the present ones.</summary>
internal sealed class ListenerPlan
{
    private readonly INetwork _network;
    private readonly List<AgentListener> _leaving;
    private readonly List<HeldAddress> _bound = [];
    private readonly List<HeldAddress> _released = [];

    /// <exception cref="IOException">An address cannot be used. All is as it was.</exception>
    public ListenerPlan(INetwork network, IEnumerable<AgentListener> present, RoutingSnapshot snapshot)
    {
        (_network, _leaving) = (network, [.. present]);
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

    private static IEnumerable<Wish> Wanted(RoutingSnapshot snapshot) =>
        from node in snapshot.Nodes.Zip(snapshot.Model.Nodes, (node, model) => (node.Settings, Model: model))
        from listener in node.Settings.Listeners.Index()
        where node.Settings.IsActive && listener.Item.IsActive
        let order = node.Settings.Listeners.Take(listener.Index)
            .Count(earlier => (earlier.Address, earlier.Port) == (listener.Item.Address, listener.Item.Port))
        select new Wish(node.Settings.Name, order, listener.Item, node.Model.Listeners[listener.Index]);

    private HeldAddress? TakeOver(Wish wish)
    {
        var match = _leaving.Find(old => old.Settings.Address == wish.Settings.Address && (wish.Settings.Port == 0
            ? (old.Settings.Port, old.Node, old.Order) == (0, wish.Node, wish.Order)
            : old.Held.LocalEndPoint.Port == wish.Settings.Port));
        _leaving.Remove(match!);
        return match?.Held;
    }

    /// <returns>Null if a listener that is going away may be what has the port.</returns>
    private HeldAddress? Bind(Wish wish, bool mayRelease)
    {
        var rivals = _leaving.Select(old => old.Held).Where(old => old.LocalEndPoint.Port == wish.Settings.Port).Except(_released).ToList();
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

            failure.Data["listener"] = wish.Model;
            throw;
        }
    }

    private sealed record Wish(string Node, int Order, ListenerSettings Settings, Listener Model);
}
