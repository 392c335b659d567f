using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Explaining;

/// <summary>A checked <see cref="RouteExpectation"/>.</summary>
/// <param name="error">The expected <see cref="Refusal.Outcome"/>, or null.</param>
internal sealed class Expectation(RouteExpectation model, string? error, List<(AvpPath Path, byte[] Data)> avps)
{
    private const int MostNamesShown = 8;

    /// <returns>Null after reporting a problem.</returns>
    public static Expectation? Compile(RouteTest test, ObjectCheck check, RoutingSnapshot snapshot, Explainer explainer)
    {
        if (test.Expect is not { } model || model.Table.Length + model.Peers.Count + model.Error.Length + model.Avps.Count == 0)
        {
            check.Fail(RouteTest.ExpectFieldNumber, "needs expect, with table, peers, error or avps.");
            return null;
        }

        check = check with { Owner = model };
        var problemsBefore = check.Problems.Count;
        CheckTable(model.Table, check, snapshot);
        explainer.Stage.CheckNames(check, RouteExpectation.PeersFieldNumber, model.Peers, allowsGroups: true);
        var expectation = new Expectation(
            model, ReadError(model, check), explainer.Samples.ReadAvps(check, RouteExpectation.AvpsFieldNumber, model.Avps));
        return check.Problems.Count == problemsBefore ? expectation : null;
    }

    /// <summary>The first expectation that does not hold, and what happened instead, as a predicate. Null if all hold.</summary>
    public string? Breach(Outcome outcome)
    {
        var explanation = outcome.Explanation;
        var isRelayed = explanation.Error.Length == 0;
        var eligible = outcome.Contenders.Where(contender => contender.IsEligible).Select(contender => (StandIn)contender.Peer).ToList();
        var strays = model.Peers.Count == 0 ? [] : eligible.FindAll(peer => !model.Peers.Any(peer.IsCalled));
        var expected = model.Table.Length > 0 && !(isRelayed && explanation.Destination == model.Table) ? $"table {model.Table.Quoted()}"
            : model.Peers.Count > 0 && (!isRelayed || strays.Count > 0) ? $"peer {Alternatives(model.Peers)}"
            : error is not null && explanation.Error != error ? Describe(error)
            : null;
        if (expected is null)
        {
            return avps.Select(avp => Breach(avp.Path, avp.Data, outcome)).FirstOrDefault(breach => breach is not null);
        }

        var picks = (strays.Count > 0 ? strays : eligible).ConvertAll(peer => peer.Settings.Name);
        var end = isRelayed ? $"ends at {explanation.Destination}, which could pick {Alternatives(picks)}" : DescribeRefusal(explanation);
        return $"expects {expected}, but {Way(explanation)} {end}.";
    }

    // A table's own error needs no reason, since the way names the table.
    private static string DescribeRefusal(Explanation explanation)
    {
        var isByTable = explanation.Steps is [.., var last] && last.Next.StartsWith(Refusal.Error, StringComparison.Ordinal);
        var place = explanation.Destination.Length > 0 ? $"at {explanation.Destination} " : "";
        var reason = isByTable || explanation.ErrorMessage.Length == 0 ? "" : $": {explanation.ErrorMessage}";
        return $"ends {place}in {Describe(explanation.Error)}{reason}";
    }

    private static void CheckTable(string name, ObjectCheck check, RoutingSnapshot snapshot)
    {
        var step = snapshot.Steps.GetValueOrDefault(name);
        if (name is "" or DefaultRoute.Keyword || step is Destination)
        {
            return;
        }

        if (step is null)
        {
            var known = snapshot.Steps.Values.OfType<Destination>().Select(destination => destination.Name).Append(DefaultRoute.Keyword);
            check.FailUnknown(RouteExpectation.TableFieldNumber, name, known);
        }
        else
        {
            check.Fail(
                RouteExpectation.TableFieldNumber,
                $"expects table {name.Quoted()}, which does not end a chain. Name a result table or {DefaultRoute.Keyword}.");
        }
    }

    private static string? ReadError(RouteExpectation model, ObjectCheck check)
    {
        if (model.Error.Length == 0)
        {
            return null;
        }

        var refusal = Refusal.Parse(model.Error == "discard" ? Refusal.Discard : Refusal.Error + model.Error, RefusalReason.Rule, "");
        if (refusal is null)
        {
            check.Fail(
                RouteExpectation.ErrorFieldNumber,
                $"expects error {model.Error.Quoted()}. Write discard, <code> or <vendor>_<code>, with a code from 3000 to 5999.");
        }
        else if (model.Table.Length + model.Peers.Count > 0)
        {
            check.Fail(RouteExpectation.ErrorFieldNumber, "expects both an error and that the request is relayed. Remove one of them.");
        }

        return refusal?.Outcome;
    }

    private static string? Breach(AvpPath path, byte[] data, Outcome outcome)
    {
        var isFound = new DiameterMessage(outcome.Message).TryFind(path.Steps.AsSpan(), out var avp);
        var ignoresCase = path.Leaf.Type == AvpType.DiameterIdentity;
        if (isFound && (avp.Data.SequenceEqual(data) || (ignoresCase && Ascii.EqualsIgnoreCase(avp.Data, data))))
        {
            return null;
        }

        // A group may have a secret inside.
        var isShown = !SecretAvps.Covers(path) && path.Leaf.Type != AvpType.Grouped;
        var header = new AvpHeader(path.Leaf.Key);
        var writer = new AvpWriter(new byte[header.SizeWith(data.Length)]);
        writer.Octets(header, data);
        var wanted = new Avp(writer.Written[..(header.Length + data.Length)]);
        var expected = isShown ? $"to be {AvpText.Show(path.Leaf, wanted).Quoted()}" : "as given";
        var actual = !isFound ? "ends without it" : isShown ? $"leaves it {AvpText.Show(path.Leaf, avp).Quoted()}" : "leaves it different";
        return $"expects {path.Name.Printable()} {expected}, but {Way(outcome.Explanation)} {actual}.";
    }

    private static string Describe(string outcome) => outcome == "discard" ? "a discard" : $"error {outcome}";

    private static string Way(Explanation explanation) => explanation.Steps.Count == 0
        ? "the request"
        : string.Join(" > ", explanation.Steps.Select(step => $"{step.Table} ({(step.HasRecord ? step.Record : step.Fallback)})"));

    private static string Alternatives(IReadOnlyCollection<string> names) =>
        string.Join(" or ", names.Take(MostNamesShown).Select(name => name.Quoted()))
        + (names.Count > MostNamesShown ? $" or {names.Count - MostNamesShown} more" : "");
}
