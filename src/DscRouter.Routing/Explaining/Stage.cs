using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Explaining;

/// <summary>A snapshot bound to stand-ins for its peers, and the meaning of the names that a question uses for them.</summary>
internal sealed class Stage
{
    /// <summary>The most names in <c>down</c>, <c>up</c> or <c>peers</c>.</summary>
    public const int MostNames = 1000;

    public Stage(RoutingSnapshot snapshot, Func<string, NeighbourDirectory?>? live, StateSet? state, bool allAreActive)
    {
        var inactive = new HashSet<PeerSettings>(ReferenceEqualityComparer.Instance);
        foreach (var (model, node) in snapshot.Model.Nodes.Zip(snapshot.Nodes).Where(_ => !allAreActive))
        {
            var names = model.Peers.Where(peer => model.Inactive || peer.Inactive).Select(peer => peer.Name).ToHashSet();
            inactive.UnionWith(node.Settings.Peers.Where(peer => names.Contains(peer.Name)));
        }

        var views = snapshot.Bind(settings => new StandIn(settings, inactive.Contains(settings)), state, allAreActive);
        Nodes = [.. snapshot.Model.Nodes.Zip(views, (model, view) => new StagedNode(model, view, live?.Invoke(model.Name), allAreActive))];
        IsOffline = live is null;
    }

    public List<StagedNode> Nodes { get; }

    public bool IsOffline { get; }

    /// <returns>Null after reporting a problem.</returns>
    public (StagedNode Node, StandIn Sender)? FindSender(Question question, string from)
    {
        var check = question.Check;
        var nodes = Nodes.FindAll(node => question.Node.Length == 0 || node.Settings.Name == question.Node);
        if (nodes.Count == 0 && question.Node.Length > 0)
        {
            check.FailUnknown(question.Field("node"), question.Node, Nodes.Select(node => node.Settings.Name));
            return null;
        }

        var found = nodes.Select(node => (Node: node, Sender: node.Find(from)!)).Where(match => match.Sender is not null).ToList();
        if (nodes.Exists(node => node.HasGroup(from)) || found.Count == 0)
        {
            var what = question.From.Length > 0 ? "from" : "no from, and the Origin-Host";
            check.Fail(question.Field("from"), $"has {what} {from.Quoted()}, which {WhyUnknown(from, nodes)}");
            return null;
        }

        if (found.Count > 1)
        {
            var names = string.Join(" and ", found.Take(2).Select(match => match.Node.Settings.Name.Quoted()));
            check.Fail(question.Field("node"), $"comes from {from.Quoted()}, which nodes {names} both let in. Set node to one of them.");
            return null;
        }

        return found[0];
    }

    /// <summary>Reports the names of a list that stand for no peer of any node.</summary>
    public void CheckNames(ObjectCheck check, int field, IReadOnlyList<string> names, bool allowsGroups)
    {
        check.AtMost(field, MostNames);
        foreach (var (index, name) in names.Take(MostNames).Index())
        {
            if (Nodes.Exists(node => node.HasGroup(name)) ? !allowsGroups : !Nodes.Exists(node => node.Find(name) is not null))
            {
                check.Fail(field, $"has {name.Quoted()} in {check.Key(field)}, which {WhyUnknown(name, Nodes)}", index);
            }
        }
    }

    /// <summary>Reports what is wrong with the lists of peers that count as down and up.</summary>
    public void CheckSuppositions(Question question)
    {
        CheckNames(question.Check, question.Field("down"), question.Down, allowsGroups: true);
        CheckNames(question.Check, question.Field("up"), question.Up, allowsGroups: false);
        var down = question.Down.Take(MostNames).SelectMany(name => Nodes.Select(node => node.Find(name)?.Host)).ToHashSet();
        foreach (var (index, name) in question.Up.Take(MostNames).Index())
        {
            if (Nodes.Exists(node => node.Find(name) is { } peer && down.Contains(peer.Host)))
            {
                question.Check.Fail(question.Field("up"), $"has {name.Quoted()} both down and up. Remove one of them.", index);
            }
        }
    }

    private static string WhyUnknown(string name, List<StagedNode> nodes) => nodes.Exists(node => node.HasGroup(name))
        ? "stands for many hosts. Name a single one."
        : "is not the name or host of a peer, and no pattern lets it in." + Suggestion.For(
            name, nodes.SelectMany(node => node.Settings.Peers).SelectMany(peer => new[] { peer.Name, peer.Host.ToString() }));
}
