using DscRouter.Diameter.Settings;
using DscRouter.Telemetry.Counters;
using DscRouter.Transport;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Timing;
using Microsoft.Extensions.Logging;

namespace DscRouter.Diameter.Peers;

/// <summary>What all nodes of a process have in common.</summary>
internal sealed record NodeServices(INetwork Network, Clock Clock, ILogger Log, BaseMessages Messages);

/// <summary>What the parts of one node share.</summary>
internal sealed class NodeContext(NodeSettings settings, NodeServices services, Func<PeerConnection, IConnectionHandler> handlerFor)
{
    /// <summary>Guards the state of all the node's peers. Relayed messages never take it.</summary>
    public Lock Gate { get; } = new();

    /// <summary>Replaced under the lock, as are <see cref="Listeners"/>.</summary>
    public NodeSettings Settings { get; set; } = settings;

    /// <summary>The active ones.</summary>
    public IReadOnlyList<BoundListener> Listeners { get; set; } = [];

    public Retirements Retirements => field ??= new Retirements(this);

    public ProtocolGuard Guard => field ??= new ProtocolGuard(this);

    public INetwork Network => services.Network;

    public Clock Clock { get; } = services.Clock;

    public BaseMessages Messages => services.Messages;

    public PeerLog Log { get; } = new(services.Log, settings.Name);

    public ReasonCounters<CloseReason> Closures { get; } = new();

    public IConnectionHandler HandlerFor(PeerConnection connection) => handlerFor(connection);

    public Deadline NewDeadline(Action onExpiry) => new(Clock, Gate, onExpiry);

    /// <summary>Ends a connection that came to us and never opened, with a CEA if it sent a CER that deserves one.</summary>
    public void Refuse(PeerConnection connection, Objection objection, LocalCapabilities? local = null)
    {
        if (connection.CapabilitiesRequest is { } request && objection.Result != 0)
        {
            Messages.SendCapabilitiesAnswer(connection.Link, new Wire.DiameterMessage(request), local ?? Settings.Local, objection);
        }

        Log.Refused(connection.Remote?.Host, connection.Link.Remote, objection);
        connection.Close(objection.Reason);
    }
}
