using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Explaining;

namespace DscRouter.Routing.Replay;

/// <summary>What one configuration does with one request, leaving out whatever depends on whose turn it is.</summary>
/// <param name="End">The destination or the error, in words.</param>
/// <param name="Peers">The eligible ones, in order of their names.</param>
/// <param name="Steps">Null if the request never came to the tables.</param>
/// <param name="Message">The request as it is relayed, or null if it is not.</param>
internal sealed record Way(string End, string[] Peers, IReadOnlyList<ExplainedStep>? Steps, byte[]? Message)
{
    private const int MostPeersShown = 8;

    /// <inheritdoc cref="Explaining.Outcome.Deliveries"/>
    public HashSet<(string Peer, string Outgoing)> Deliveries { get; init; } = [];

    public string Outcome => Peers.Length == 0 ? End
        : $"{End} ({string.Join(", ", Peers.Take(MostPeersShown))}"
            + (Peers.Length > MostPeersShown ? $" and {Peers.Length - MostPeersShown} more)" : ")");

    /// <param name="node">Empty for whichever node lets the sender in.</param>
    public static Way Find(Explainer explainer, byte[] request, string node, string sender)
    {
        var nodes = explainer.Stage.Nodes.FindAll(each => node.Length == 0 || each.Settings.Name == node);
        var admitting = nodes.FindAll(each => each.Find(sender) is { IsInactive: false });
        if (admitting is not [var arrival])
        {
            return Stopped(
                sender.Length == 0 ? "no sender is known"
                : admitting.Count > 1 ? $"several nodes let {sender} in: choose one with --node"
                : nodes.Exists(each => each.Settings.IsOwnHost(Encoding.UTF8.GetBytes(sender))) ? $"{sender} is the router itself"
                : $"{sender} is not let in");
        }

        var sample = new RequestSample { Hex = Convert.ToHexString(request) };
        var asked = new ExplainRequest { Node = arrival.Settings.Name, From = sender, Request = sample };
        var problems = new Problems();
        return explainer.Rehearse(Question.Of(asked, problems) with { AsksForDeliveries = true }) switch
        {
            null => Stopped(explainer.Samples.Objection(request) is null ? problems.Kept[0].Message : "longer than message_bytes"),
            { Explanation: { Error: "" } relayed } outcome => new Way(
                relayed.Destination,
                [.. EligibleIn(outcome).Order(StringComparer.Ordinal)],
                relayed.Steps,
                outcome.Message)
            {
                Deliveries = [.. outcome.Deliveries],
            },
            { Explanation: { Error: "discard" } dropped } => new Way("discarded", [], dropped.Steps, null),
            { Explanation: var refused } => new Way($"error {refused.Error}", [], refused.Steps, null),
        };
    }

    public bool EndsLike(Way other) => End == other.End && Peers.SequenceEqual(other.Peers);

    public bool IsModifiedUnlike(Way other) => Message is not null && other.Message is not null
        && !(Message.SequenceEqual(other.Message) && Deliveries.SetEquals(other.Deliveries));

    /// <summary>
    /// The first steps at which the two ways differ in what changed: where they lead, or else in their modifications. Without any,
    /// the cause is in the result table or among the peers.
    /// </summary>
    public (Turning? Own, Turning? Other) Parting(Way other)
    {
        var turn = FirstDifference(other, (one, another) => one.Table == another.Table && one.Next == another.Next);
        var modification = FirstDifference(other, (one, another) => one.Commands.Equals(another.Commands));
        return (EndsLike(other) ? modification ?? turn : turn ?? modification) is { } index ? (At(index), other.At(index)) : (null, null);
    }

    private static IEnumerable<string> EligibleIn(Outcome outcome) =>
        outcome.Contenders.Where(contender => contender.IsEligible).Select(contender => contender.Peer.Settings.Name);

    private static Way Stopped(string why) => new(why, [], null, null);

    private int? FirstDifference(Way other, Func<ExplainedStep, ExplainedStep, bool> areAlike)
    {
        if (Steps is null || other.Steps is null)
        {
            return null;
        }

        var alike = Steps.Zip(other.Steps, areAlike).TakeWhile(isAlike => isAlike).Count();
        return alike < Math.Max(Steps.Count, other.Steps.Count) ? alike : null;
    }

    private Turning? At(int index) => Steps?.ElementAtOrDefault(index) is { } step
        ? new Turning(step.Table, step.HasRecord ? step.Record : null, step.Fallback, step.Modify, step.Next)
        : null;
}
