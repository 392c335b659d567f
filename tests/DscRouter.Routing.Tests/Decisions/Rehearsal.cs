using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;

namespace DscRouter.Routing.Tests.Decisions;

/// <summary>Routing decisions without sockets, over peers whose state the test sets.</summary>
internal sealed class Rehearsal
{
    private readonly NodeView _node;

    /// <summary>Every configured peer starts out usable, and serving S6a.</summary>
    public Rehearsal(string node = "", string diameter = "")
    {
        _node = TestConfiguration.Compile(TestConfiguration.Edge(node, diameter)).Bind(settings => new StagedPeer(settings))[0];
        foreach (var peer in _node.State.Peers)
        {
            _node.Directory.Put(peer, peer.Settings.Realm, [TestMessage.S6a]);
        }
    }

    public long Now { get; set; }

    /// <summary>The last request as the tables left it.</summary>
    public TestMessage Modified { get; private set; }

    public StagedPeer this[string name] => (StagedPeer)_node.State.Peers.Single(peer => peer.Settings.Name == name);

    /// <summary>A node whose requests start at a table with these keys. Its records show their match as an error code.</summary>
    public static Rehearsal OfTable(string table, string node = "", string diameter = "") =>
        new($"initial_table: first\n{node}", $"tables:\n  - name: first\n{TestConfiguration.Indent(table, 4)}\n{diameter}");

    /// <summary>Connects a peer, or a host that the node accepts, with these applications.</summary>
    public StagedPeer Join(string host, params uint[] applications)
    {
        var peer = Find(host);
        peer.Applications = applications.Length == 0 ? [TestMessage.S6a] : applications;
        _node.Directory.Put(peer, DiameterIdentity.Parse(TestMessage.RealmOf(host)), peer.Applications);
        return peer;
    }

    public void Leave(StagedPeer peer) => _node.Directory.Remove(peer);

    /// <summary>The name of the chosen peer, or the result code, or "discard".</summary>
    public string Route(TestMessage message, string from = "mme1.visited.test")
    {
        var request = new RoutedMessage(new DiameterMessage(message.Encode()), _node, Find(from), Now);
        var decision = Router.Decide(ref request);
        Modified = TestMessage.Parse(request.Message.Bytes.ToArray());
        return decision.Peer?.Settings.Name ?? decision.Refusal.Answer?.Result.ToString() ?? "discard";
    }

    public string[] Route(int count, TestMessage message = null) =>
        [.. Enumerable.Range(0, count).Select(_ => Route(message ?? TestMessage.Air()))];

    private StagedPeer Find(string host)
    {
        var identity = DiameterIdentity.Parse(host);
        var template = _node.Settings.Accept(DiameterIdentity.Parse("any.home.test"));
        return (StagedPeer)_node.Directory.FindHost(identity.Bytes) ?? new StagedPeer(template with { Name = host, Host = identity });
    }
}

internal sealed class StagedPeer(PeerSettings settings) : Neighbour(settings)
{
    public Candidacy State { get; set; } = Candidacy.Usable;

    public uint[] Applications { get; set; } = [TestMessage.S6a];

    public int Pending { get; set; }

    public override int Load => Pending;

    public override Candidacy CandidacyFor(uint application) =>
        State == Candidacy.Unavailable || application == 0 || Applications.Contains(application) || Applications.Contains(TestMessage.Relay)
            ? State
            : Candidacy.LacksApplication;
}
