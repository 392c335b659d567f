using System.Buffers;
using DscRouter.Api.V1;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Relay;

/// <summary>The answers that go out on one connection. Each of its requests ends in one call, on any thread.</summary>
internal sealed class Replies(RelayConnection owner, LocalCapabilities local)
{
    private int _ended;

    public int Ended => Volatile.Read(ref _ended);

    private NodeCounters Counters => owner.Node.Counters;

    public void Return(DiameterMessage answer, uint hopByHop)
    {
        if (owner.Queue.TryReserve(answer.Bytes.Length, out var reservation))
        {
            answer.Bytes.CopyTo(reservation.Bytes);
            DiameterMessage.SetHopByHop(reservation.Bytes, hopByHop);
            reservation.Dispose();
        }
        else
        {
            CountUndelivered();
        }

        Interlocked.Increment(ref _ended);
    }

    public void Return(DiameterMessage answer, in Exchange exchange, Notes? notes)
    {
        if (owner.Node.Tracer.IsOn)
        {
            var copy = ArrayPool<byte>.Shared.Rent(answer.Bytes.Length);
            answer.Bytes.CopyTo(copy);
            DiameterMessage.SetHopByHop(copy, exchange.Request.HopByHop);
            owner.Trace(
                new(copy.AsSpan(0, answer.Bytes.Length)), isReceived: false, exchange.Request, notes, exchange.Client, exchange.Server);
            ArrayPool<byte>.Shared.Return(copy);
        }

        Return(answer, exchange.Request.HopByHop);
    }

    /// <summary>Ends a request with an answer of our own, or with none.</summary>
    /// <param name="request">What the answer is made from.</param>
    public void Refuse(DiameterMessage request, Refusal refusal, in Exchange ending, Notes? notes, NodeView node)
    {
        var exchange = ending with { Refusal = refusal, Result = ending.IsAnswered ? ending.Result : refusal.Answer?.Result ?? default };
        if (refusal.Answer is not { } error)
        {
            Discard(refusal, exchange, notes);
            return;
        }

        if (refusal == Refusal.InvalidAvpLength)
        {
            error = error with { Failed = FailedAvp.ForFault(request.Avps.FindFault()) };
        }
        else if (refusal.FollowsErrorBitSetting)
        {
            error = error with { PrefersCommandGrammar = node.Settings.ErrorBit == ErrorBit.ProtocolErrors };
        }

        Counters.CountOwnAnswer(refusal.Reason, error.Result);
        var room = ArrayPool<byte>.Shared.Rent(error.LengthFor(request, local));
        var answer = new RoutedMessage(error.Write(room, request, local), node, exchange.Server ?? owner.Peer, exchange.Now, notes)
        {
            Workbench = Workbench.Answer,
        };
        var objection = AnswerPath.Walk(ref answer);
        if ((objection is { Answer: null } ? objection : AnswerPath.Deliver(ref answer, exchange)) is { } discard)
        {
            Discard(discard, exchange with { Refusal = discard, Result = ending.Result }, answer.NotesIfAny);
        }
        else
        {
            answer.NotesIfAny?.End(exchange);
            Return(answer.Message, exchange, answer.NotesIfAny);
        }

        ArrayPool<byte>.Shared.Return(room);
    }

    private void Discard(Refusal refusal, in Exchange exchange, Notes? notes)
    {
        notes?.End(exchange);
        Counters.Drops.Add(refusal.Reason switch
        {
            RefusalReason.RateLimit => DropReason.RateLimit,
            RefusalReason.Firewall => DropReason.Firewall,
            RefusalReason.TopologyHiding => DropReason.TopologyHiding,
            _ => DropReason.Rule,
        });
        Interlocked.Increment(ref _ended);
    }

    private void CountUndelivered() => Counters.Drops.Add(owner.IsClosed ? DropReason.SenderGone : DropReason.SendQueueFull);
}
