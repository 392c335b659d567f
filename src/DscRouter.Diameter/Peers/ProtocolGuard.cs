using System.Collections.Concurrent;
using DscRouter.Api.V1;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Peers;

/// <summary>The keys of <see cref="ProtocolChecks"/>. The names are metric labels.</summary>
internal enum ProtocolCheck
{
    EndToEndId,
    HopByHopId,
    ProxiableBit,
    UnexpectedCer,
    UnexpectedCea,
}

/// <summary>Holds the base protocol messages of a node's peers to their <see cref="ProtocolChecks"/>, under the node's lock.</summary>
internal sealed class ProtocolGuard(NodeContext context)
{
    private static readonly ProtocolCheck[] Checks = Enum.GetValues<ProtocolCheck>();

    private static readonly ErrorAnswer Proxiable =
        new(new AnswerResult(ResultCode.InvalidHeaderBits), "a request between neighbours must not have the P bit"u8.ToArray());

    private readonly ConcurrentDictionary<string, Findings<ProtocolCheck, ProtocolAction>> _findings = [];

    /// <summary>By the peers' labels. It may be read without the lock.</summary>
    public IReadOnlyDictionary<string, Findings<ProtocolCheck, ProtocolAction>> Findings => _findings;

    public void ForgetRemovedPeers()
    {
        foreach (var label in _findings.Keys.Except(context.Settings.Peers.Concat(context.Settings.Groups).Select(peer => peer.Label)))
        {
            _findings.TryRemove(label, out _);
        }
    }

    /// <summary>Checks the CER that a connection starts with. To reject that is to refuse the connection.</summary>
    public Objection? CheckGreeting(PeerSettings peer, PeerConnection connection) =>
        Judge(peer, connection, new DiameterMessage(connection.CapabilitiesRequest)) switch
        {
            (ProtocolAction.Reject, var check) => ObjectionTo(check) with { Result = ResultCode.InvalidHeaderBits },
            (ProtocolAction.Disconnect, var check) => ObjectionTo(check),
            _ => null,
        };

    /// <summary>Checks any later message, and carries out the action.</summary>
    /// <returns>Whether the message is to be handled as usual.</returns>
    public bool Admits(PeerSettings peer, PeerConnection connection, DiameterMessage message)
    {
        var (action, check) = Judge(peer, connection, message);
        if (action == ProtocolAction.Disconnect)
        {
            connection.Owner!.OnFailed(connection, ObjectionTo(check));
        }
        else if (action == ProtocolAction.Reject && check == ProtocolCheck.UnexpectedCer)
        {
            var objection = ObjectionTo(check) with { Result = ResultCode.UnableToComply };
            context.Messages.SendCapabilitiesAnswer(connection.Link, message, connection.Local!, objection);
        }
        else if (action == ProtocolAction.Reject && message.IsRequest)
        {
            Proxiable.TrySend(connection.Link.Queue, message, connection.Local!);
        }

        return action < ProtocolAction.Reject;
    }

    private static Objection ObjectionTo(ProtocolCheck check) => new(CloseReason.ProtocolCheck, Explain(check));

    private static string Explain(ProtocolCheck check) => check switch
    {
        ProtocolCheck.EndToEndId => "its answer lacks the end-to-end id of our request",
        ProtocolCheck.HopByHopId => "its answer lacks the hop-by-hop id of our request",
        ProtocolCheck.ProxiableBit => "it set the P bit on a message between neighbours",
        ProtocolCheck.UnexpectedCer => "it sent a CER on an open connection",
        _ => "it sent a CEA on an open connection",
    };

    private static ProtocolAction ActionFor(ProtocolCheck check, ProtocolChecks? checks) => checks is null ? default : check switch
    {
        ProtocolCheck.EndToEndId => checks.EndToEndId,
        ProtocolCheck.HopByHopId => checks.HopByHopId,
        ProtocolCheck.ProxiableBit => checks.ProxiableBit,
        ProtocolCheck.UnexpectedCer => checks.UnexpectedCer,
        _ => checks.UnexpectedCea,
    };

    // RFC 6733, sections 3, 5.3 to 5.5 and 6.2.
    private static bool Fails(ProtocolCheck check, PeerConnection connection, DiameterMessage message)
    {
        var isUnexpected = message.Command == CommandCode.CapabilitiesExchange && connection.Handler is not null;
        var mustEcho = !message.IsRequest && !isUnexpected;
        return check switch
        {
            ProtocolCheck.EndToEndId => mustEcho && connection.Requests.Find(message)?.EndToEnd != message.EndToEnd,
            ProtocolCheck.HopByHopId => mustEcho && connection.Requests.Find(message)?.HopByHop != message.HopByHop,
            ProtocolCheck.ProxiableBit => message.Has(CommandFlags.Proxiable),
            ProtocolCheck.UnexpectedCer => isUnexpected && message.IsRequest,
            _ => isUnexpected && !message.IsRequest,
        };
    }

    /// <summary>Counts and logs every finding, and gives the one with the hardest action.</summary>
    private (ProtocolAction Action, ProtocolCheck Check) Judge(PeerSettings peer, PeerConnection connection, DiameterMessage message)
    {
        var hardest = (Action: ProtocolAction.Ignore, Check: default(ProtocolCheck));
        foreach (var check in Checks)
        {
            if (ActionFor(check, peer.ProtocolChecks) is > ProtocolAction.Ignore and var action && Fails(check, connection, message))
            {
                hardest = action > hardest.Action ? (action, check) : hardest;
                if (_findings.GetOrAdd(peer.Label, static _ => new()).Add(check, action, context.Clock.Now) is > 0 and var count)
                {
                    context.Log.Found(peer, message.Command, check, action, Explain(check), count);
                }
            }
        }

        return hardest;
    }
}
