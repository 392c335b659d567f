using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Relay;
using DscRouter.Routing.Tracing;

namespace DscRouter.Routing.Lifecycle;

/// <summary>A node's base protocol and its relay. Both outlive snapshots.</summary>
internal sealed record RunningNode(LocalNode Node, NodeRelay Relay)
{
    public string Name => Node.Settings.Name;

    public static RunningNode Create(NodeSettings settings, NodeServices services, Tracer tracer)
    {
        var relay = new NodeRelay(services.Clock, tracer);
        return new RunningNode(new LocalNode(settings, services, relay.OnOpened), relay);
    }
}
