using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;
using Google.Protobuf.Collections;

namespace DscRouter.Routing.Explaining;

/// <summary>What became of a rehearsed request.</summary>
/// <param name="Contenders">All of them, however few the explanation shows.</param>
/// <param name="Message">The request after its modifications, secrets included.</param>
internal sealed record Outcome(Explanation Explanation, IReadOnlyList<Contender> Contenders, byte[] Message)
{
    /// <summary>If the question asks: the eligible peers that would get something else than the message, and what, in hex.</summary>
    public IReadOnlyList<(string Peer, string Outgoing)> Deliveries { get; init; } = [];
}

/// <summary>Follows one decision, and writes its <see cref="Explanation"/>.</summary>
internal sealed class Narrator(DiameterDictionary dictionary, Stage stage) : IRouteTrace, IRemarks
{
    /// <summary>Enough for every record of a result table.</summary>
    public const int MostCandidates = 256;

    private readonly Explanation _explanation = new();
    private Leg _leg = Leg.Incoming;
    private Destination? _destination;

    private RepeatedField<ExplainedStep> Steps => _leg switch
    {
        Leg.Outgoing => _explanation.OutgoingSteps,
        Leg.Answer => _explanation.AnswerSteps,
        _ => _explanation.Steps,
    };

    public void Add(string feature, string text) => _explanation.Remarks.Add(new Remark { Leg = _leg, Feature = feature, Text = text });

    public void OnMatch(MatchTable table, Rule rule, in RoutedMessage routed)
    {
        var (subject, value) = Look(table, routed);
        var step = new ExplainedStep { Table = table.Name, Subject = subject, Modify = rule.Modify?.Name ?? "", Next = rule.Next.Name };
        if (value is not null)
        {
            step.Value = value;
        }

        if (table.Matcher!.FindRecord(routed) is { } record)
        {
            step.Record = RecordKeys.Text(record).Printable();
        }
        else
        {
            step.Fallback = value is null && table.Model.NoAvp is not null ? "no_avp" : "default";
        }

        Steps.Add(step);
    }

    public void OnProgram(ModificationProgram program) => Steps.Add(new ExplainedStep { Modify = program.Name });

    public void OnCommand(ProgramLine line, Refusal? refusal, in RoutedMessage routed)
    {
        var (step, what) = (Steps[^1], routed.Message.IsRequest ? "request" : "answer");
        var effect = refusal is null ? line.Command.Effect(routed) : $"refused the {what} with {refusal.Outcome}";
        step.Commands.Add(new ExplainedCommand { Order = line.Order, Command = line.Text.Printable(), Effect = effect });
        step.Next = refusal?.Name ?? step.Next;
    }

    public void OnArrival(Destination destination, in RoutedMessage request)
    {
        (_destination, _leg) = (destination, Leg.Choice);

        // Only now is the Destination-Host final, since a table may have changed it.
        foreach (var node in stage.IsOffline ? stage.Nodes : [])
        {
            node.SupposeConnected(request.DestinationHost);
        }
    }

    /// <summary>Follows the request out to the chosen peer, and sums up.</summary>
    /// <param name="original">The request before the decision.</param>
    public Outcome Finish(in RoutedMessage request, ref RoutedMessage outgoing, Decision decision, ReadOnlySpan<byte> original)
    {
        var contenders = (decision.Destination ?? _destination)?.Survey(request, decision.Peer) ?? [];
        _leg = Leg.Outgoing;
        if (decision.Peer is { } peer)
        {
            decision = RequestPath.Deliver(ref outgoing, peer) ?? decision;
            var isChanged = decision.Peer is not null && !outgoing.Message.Bytes.SequenceEqual(request.Message.Bytes);
            _explanation.OutgoingHex = isChanged && outgoing.TryRecordRoute() ? Hex(outgoing.Message) : "";
        }

        var isModified = !request.Message.Bytes.SequenceEqual(original);
        _explanation.Node = request.Node.Settings.Name;
        _explanation.From = request.Sender.Settings.Name;
        _explanation.Destination = (decision.Destination ?? _destination)?.Name ?? "";
        _explanation.Peer = decision.Peer?.Settings.Name ?? "";
        _explanation.Error = decision.Refusal?.Outcome ?? "";
        _explanation.ErrorMessage = decision.Refusal?.Answer is { } answer ? Encoding.UTF8.GetString(answer.Explanation.Span) : "";
        _explanation.ModifiedHex = isModified ? Hex(request.Message) : "";
        AddCandidates(contenders, decision.Peer);
        return new Outcome(_explanation, contenders, request.Message.Bytes.ToArray());
    }

    public void FollowAnswer(in RoutedMessage request, Neighbour server, byte[] bytes)
    {
        _leg = Leg.Answer;
        var answer = new RoutedMessage(new DiameterMessage(bytes), request.Node, server, request.Now, request.NotesIfAny)
        {
            Workbench = Workbench.Answer,
            IsRehearsal = true,
            Remarks = this,
        };
        AnswerResult.TryRead(answer.Message, out var result);
        var exchange = new Exchange
        {
            Request = request.Message,
            Client = request.Sender,
            Server = server,
            SentAt = request.Now,
            Now = request.Now,
            Answer = answer.Message,
            Result = result,
        };
        var refusal = AnswerPath.Receive(ref answer, exchange) ?? AnswerPath.Walk(ref answer) ?? AnswerPath.Deliver(ref answer, exchange);
        (_explanation.AnswerError, _explanation.AnswerHex) = refusal is null ? ("", Hex(answer.Message)) : (refusal.Outcome, "");
    }

    private string Hex(DiameterMessage message) => Convert.ToHexStringLower(SecretAvps.Blank(message, dictionary));

    private static string Named(string? name, uint number) => name is null ? $"{number}" : $"{name.Printable()} ({number})";

    private static CandidateState State(Contender contender) => contender.Candidacy switch
    {
        Candidacy.Usable => CandidateState.Usable,
        Candidacy.IsSender => CandidateState.Sender,
        Candidacy.InRouteRecord => CandidateState.InRouteRecord,
        Candidacy.LacksApplication => CandidateState.LacksApplication,
        Candidacy.Congested => CandidateState.Congested,
        _ => contender.Peer is StandIn { IsInactive: true } ? CandidateState.Inactive : CandidateState.Unavailable,
    };

    private (string Subject, string? Value) Look(MatchTable table, in RoutedMessage routed)
    {
        var message = routed.Message;
        return table switch
        {
            { Avp: { } path } => (path.Name.Printable(), table.Show(routed)),
            { Model.Match: TableMatch.Peer } => ("peer", routed.Sender.Host.ToString()),
            { Model.Match: TableMatch.Command } => ("command", Named(dictionary.CommandName(message.Command), message.Command)),
            _ => ("application", Named(dictionary.ApplicationName(message.Application), message.Application)),
        };
    }

    // The chosen peer is shown wherever it stands. One last entry sums up those that are left out.
    private void AddCandidates(List<Contender> contenders, Neighbour? chosen)
    {
        var (hidden, eligible) = (0, 0);
        foreach (var (place, contender) in contenders.Index())
        {
            if (place >= MostCandidates && contender.Peer != chosen)
            {
                (hidden, eligible) = (hidden + 1, eligible + (contender.IsEligible ? 1 : 0));
                continue;
            }

            _explanation.Candidates.Add(new ExplainedCandidate
            {
                Peer = contender.Peer.Settings.Name,
                Rank = contender.Rank,
                State = State(contender),
                Eligible = contender.IsEligible,
            });
        }

        if (hidden > 0)
        {
            _explanation.Candidates.Add(new ExplainedCandidate { Rank = $"{hidden} more are not shown, of which {eligible} are eligible" });
        }
    }
}
