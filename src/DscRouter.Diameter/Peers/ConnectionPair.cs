using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Peers;

/// <summary>The I and R connections of one slot, and the <see cref="PeerActions"/> that close them or send on them.</summary>
internal sealed class ConnectionPair(NodeContext context, RemotePeer peer, Dialler dialler)
{
    public PeerConnection? Initiator { get; set; }

    public PeerConnection? Responder { get; set; }

    /// <summary>The one that is left once any election is over.</summary>
    public PeerConnection? Survivor => Initiator ?? Responder;

    public IEnumerable<PeerConnection> All => new[] { Initiator, Responder }.OfType<PeerConnection>();

    public void Close(PeerActions actions, Objection cause, PeerConnection? established)
    {
        if (actions.HasFlag(PeerActions.IDisc))
        {
            dialler.Cancel();
            Initiator?.Close(cause.Reason);
            Initiator = null;
        }

        if (actions.HasFlag(PeerActions.RDisc) && Responder is { } responder)
        {
            if (responder != established && cause.Reason is not (CloseReason.Election or CloseReason.TransportFailed))
            {
                context.Log.Refused(peer.Settings.Host, responder.Link.Remote, cause);
            }

            responder.Close(cause.Reason);
            Responder = null;
        }
    }

    public void Send(PeerActions actions, DiameterMessage request)
    {
        if (actions.HasFlag(PeerActions.ISndConnReq))
        {
            dialler.Start();
        }

        if (actions.HasFlag(PeerActions.ISndCer))
        {
            context.Messages.SendCapabilitiesRequest(Initiator!);
        }

        if (actions.HasFlag(PeerActions.RSndCea))
        {
            var greeting = new DiameterMessage(Responder!.CapabilitiesRequest);
            context.Messages.SendCapabilitiesAnswer(Responder.Link, greeting, peer.Settings.Local);
            Responder.CapabilitiesRequest = null;
        }

        if (actions.HasFlag(PeerActions.RSndCea) || actions.HasFlag(PeerActions.ProcessCea))
        {
            Survivor!.Open(peer.Settings);
        }

        // Closing comes first, so that no request is sent behind the DPR or DPA.
        if (actions.HasFlag(PeerActions.SndDpr))
        {
            Survivor!.SetStatus(ConnectionStatus.Closing);
            context.Messages.SendDisconnectRequest(Survivor, peer.Settings.DisconnectCause);
        }

        if (actions.HasFlag(PeerActions.SndDpa))
        {
            Survivor!.SetStatus(ConnectionStatus.Closing);
            BaseMessages.SendDisconnectAnswer(Survivor.Link, request, Survivor.Local!);
        }
    }
}
