using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Routing.Tables;

namespace DscRouter.Routing.Explaining;

/// <summary>
/// Says what would become of requests under one snapshot, by the decision that live traffic gets. It sends nothing, and uses
/// up no turn or rate. One thread at a time may use it.
/// </summary>
/// <param name="live">Gives a running node's directory by its name. Who is in it is read once, and their state at each call.</param>
/// <param name="state">The running agent's bindings, budgets and the like, and <paramref name="now"/> the time on its clock.</param>
internal sealed class Explainer(
    RoutingSnapshot snapshot, Func<string, NeighbourDirectory?>? live = null, StateSet? state = null, long now = 0,
    bool allAreActive = false)
{
    public Stage Stage { get; } = new(snapshot, live, state, allAreActive);

    public SampleReader Samples { get; } =
        new(snapshot.Dictionary, LimitSettings.Compile(snapshot.Model.Limits, new Problems()).MessageBytes);

    /// <returns>Null after reporting problems at places in the request.</returns>
    public Explanation? Explain(ExplainRequest request, Problems problems) => Rehearse(Question.Of(request, problems))?.Explanation;

    /// <param name="node">May be empty, as in an <see cref="ExplainRequest"/>.</param>
    /// <param name="from">May be empty, for the message's Origin-Host.</param>
    /// <returns>Null after reporting a problem.</returns>
    public Explanation? Explain(ReadOnlySpan<byte> message, string node, string from, Problems problems)
    {
        var question = Question.Of(new ExplainRequest { Node = node, From = from }, problems);
        return IsRoutable(question, message)
            && FindSender(question, from.Length > 0 ? "" : SampleReader.OriginHost(new DiameterMessage(message))) is var (arrival, sender)
            ? Decide(question, message, arrival, sender)?.Explanation
            : null;
    }

    /// <summary>From now on the host counts as connected to each node whose patterns let it in. Other hosts are ignored.</summary>
    /// <param name="realm">If empty, the one after the host's first label.</param>
    /// <param name="applications">Added to those of earlier calls. As long as there are none, it serves every application.</param>
    public void Connect(string host, string realm, IEnumerable<uint> applications)
    {
        uint[] served = [.. applications];
        Stage.Nodes.ForEach(node => node.Connect(host, realm, served));
    }

    /// <returns>Null after reporting problems.</returns>
    public Outcome? Rehearse(Question question)
    {
        var check = question.Check;
        var problemsBefore = check.Problems.Count;
        var sample = check.Require(question.Field("request"), "hex, or a command and an application,")
            ? Samples.Read(question.Request!, check with { Owner = question.Request! })
            : null;
        var origin = sample is not null || question.From.Length > 0 ? FindSender(question, sample?.OriginHost ?? "") : null;
        Stage.CheckSuppositions(question);
        if (sample is null || origin is not var (arrival, sender) || check.Problems.Count > problemsBefore)
        {
            return null;
        }

        var message = sample.EncodeFrom(sender);
        return IsRoutable(question, message) ? Decide(question, message, arrival, sender) : null;
    }

    // Each peer gets notes of its own, without the pool member whose turn it happened to be.
    private static List<(string Peer, string Outgoing)> Deliveries(in RoutedMessage request, Decision decision)
    {
        var (deliveries, notes) = (new List<(string, string)>(), new Notes());
        foreach (var contender in decision.Destination?.Survey(request, decision.Peer).FindAll(each => each.IsEligible) ?? [])
        {
            notes.CopyFrom(request.NotesIfAny ?? new Notes());
            notes.DestinationHost = null;
            var outgoing = new RoutedMessage(request.Message, request.Node, request.Sender, request.Now, notes)
            {
                Workbench = Workbench.Outgoing,
                IsRehearsal = true,
            };
            var refusal = RequestPath.Deliver(ref outgoing, contender.Peer);
            if (refusal is not null || !outgoing.Message.Bytes.SequenceEqual(request.Message.Bytes))
            {
                deliveries.Add((contender.Peer.Settings.Name, refusal?.Outcome ?? Convert.ToHexString(outgoing.Message.Bytes)));
            }
        }

        return deliveries;
    }

    private bool IsRoutable(Question question, ReadOnlySpan<byte> message)
    {
        var objection = Samples.Objection(message);
        if (objection is not null)
        {
            question.Check.Fail(question.Field("request"), $"cannot be routed: {objection}");
        }

        return objection is null;
    }

    private (StagedNode Node, StandIn Sender)? FindSender(Question question, string originHost)
    {
        if (question.From.Length + originHost.Length == 0)
        {
            question.Check.Fail(question.Field("from"), "needs a sender. Set from to a peer's name, or to a host that a node lets in.");
            return null;
        }

        return Stage.FindSender(question, question.From.Length > 0 ? question.From : originHost);
    }

    private Outcome? Decide(Question question, ReadOnlySpan<byte> bytes, StagedNode arrival, StandIn sender)
    {
        var message = new DiameterMessage(bytes);
        try
        {
            foreach (var node in Stage.Nodes)
            {
                node.Offer(message.Application);
                foreach (var name in question.Down)
                {
                    node.SupposeDown(name);
                }

                foreach (var name in question.Up)
                {
                    node.SupposeUp(name);
                }
            }

            // A sender is connected, which makes its realm a known one.
            arrival.SupposeConnected(sender);
            var narrator = new Narrator(snapshot.Dictionary, Stage);
            var request = new RoutedMessage(message, arrival.View, sender, now) { IsRehearsal = true, Remarks = narrator };
            var decision = Router.Decide(ref request, narrator);
            var deliveries = question.AsksForDeliveries && request.Node.Policies is not null ? Deliveries(request, decision) : [];
            var outgoing = request.Fork();
            var outcome = narrator.Finish(request, ref outgoing, decision, bytes) with { Deliveries = deliveries };
            if (outcome.Explanation.Error.Length > 0 || question.Answer.Count == 0)
            {
                return outcome;
            }

            if (Samples.ReadAnswer(
                question.Check, question.Field("answer"), question.Answer, outgoing.Message, decision.Peer!) is not { } answer)
            {
                return null;
            }

            narrator.FollowAnswer(request, decision.Peer!, answer);
            return outcome;
        }
        finally
        {
            Stage.Nodes.ForEach(node => node.Reset());
        }
    }
}
