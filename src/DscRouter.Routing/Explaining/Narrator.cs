using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;

namespace DscRouter.Routing.Explaining;

/// <summary>What became of a rehearsed request.</summary>
/// <param name="Contenders">All of them, however few the explanation shows.</param>
/// <param name="Message">The request after its modifications, secrets included.</param>
internal sealed record Outcome(Explanation Explanation, IReadOnlyList<Contender> Contenders, byte[] Message);

/// <summary>Follows one decision, and writes its <see cref="Explanation"/>.</summary>
internal sealed class Narrator(DiameterDictionary dictionary, Stage stage) : IRouteTrace
{
    /// <summary>Enough for every record of a result table.</summary>
    public const int MostCandidates = 256;

    private readonly Explanation _explanation = new();
    private Queue<KeyValuePair<uint, string>> _commands = [];
    private Destination? _destination;

    public void OnMatch(MatchTable table, Rule rule, in RoutedRequest request)
    {
        var (subject, value) = Look(table, request);
        var step = new ExplainedStep { Table = table.Name, Subject = subject, Modify = rule.Modify?.Name ?? "", Next = rule.Next.Name };
        if (value is not null)
        {
            step.Value = value;
        }

        if (table.Matcher!.FindRecord(request) is { } record)
        {
            step.Record = RecordKeys.Text(record).Printable();
        }
        else
        {
            step.Fallback = value is null && table.Model.NoAvp is not null ? "no_avp" : "default";
        }

        _explanation.Steps.Add(step);
        _commands = rule.Modify is null ? _commands : new(rule.Modify.Model.Commands.OrderBy(entry => entry.Key));
    }

    public void OnCommand(Command command, Refusal? refusal, in RoutedRequest request)
    {
        var (step, (order, text)) = (_explanation.Steps[^1], _commands.Dequeue());
        var effect = refusal is null ? command.Effect(request) : $"refused the request with {refusal.Outcome}";
        step.Commands.Add(new ExplainedCommand { Order = order, Command = text.Printable(), Effect = effect });
        step.Next = refusal?.Name ?? step.Next;
    }

    public void OnArrival(Destination destination, in RoutedRequest request)
    {
        _destination = destination;

        // Only now is the Destination-Host final, since a table may have changed it.
        foreach (var node in stage.IsOffline ? stage.Nodes : [])
        {
            node.SupposeConnected(request.DestinationHost);
        }
    }

    /// <param name="original">The request before the decision.</param>
    public Outcome Finish(in RoutedRequest request, Decision decision, ReadOnlySpan<byte> original)
    {
        var contenders = _destination?.Survey(request, decision.Peer) ?? [];
        var isModified = !request.Message.Bytes.SequenceEqual(original);
        _explanation.Node = request.Node.Settings.Name;
        _explanation.From = request.Sender.Settings.Name;
        _explanation.Destination = _destination?.Name ?? "";
        _explanation.Peer = decision.Peer?.Settings.Name ?? "";
        _explanation.Error = decision.Refusal?.Outcome ?? "";
        _explanation.ErrorMessage = decision.Refusal?.Answer is { } answer ? Encoding.UTF8.GetString(answer.Explanation.Span) : "";
        _explanation.ModifiedHex = isModified ? Convert.ToHexStringLower(SecretAvps.Blank(request.Message, dictionary)) : "";
        AddCandidates(contenders, decision.Peer);
        return new Outcome(_explanation, contenders, request.Message.Bytes.ToArray());
    }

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

    private (string Subject, string? Value) Look(MatchTable table, in RoutedRequest request)
    {
        var message = request.Message;
        return table switch
        {
            { Avp: { } path } =>
                (path.Name.Printable(), message.TryFind(path.Steps.AsSpan(), out var avp) ? AvpText.Show(path.Leaf, avp) : null),
            { Model.Match: TableMatch.Peer } => ("peer", request.Sender.Host.ToString()),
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
