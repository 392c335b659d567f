using System.Text;
using DscRouter.Api.V1;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Explaining;

/// <summary>One node's stand-ins, in a directory of their own. What is supposed for one request lasts until <see cref="Reset"/>.</summary>
internal sealed class StagedNode
{
    private const int MostApplications = 64;

    private readonly Dictionary<string, StandIn> _byName = [];
    private readonly bool _isInactive;
    private readonly HashSet<string> _inactive;
    private readonly HashSet<uint> _applications = [];
    private readonly Stack<Action> _undo = [];
    private readonly List<string> _down = [];
    private int _connected;

    /// <param name="view">With a stand-in for each configured peer.</param>
    /// <param name="live">The directory of the running node, if there is one.</param>
    public StagedNode(Node model, NodeView view, NeighbourDirectory? live, bool allAreActive)
    {
        View = view;
        _isInactive = model.Inactive && !allAreActive;
        _inactive = [.. model.Peers.Where(peer => peer.Inactive && !allAreActive).Select(peer => peer.Name)];
        var accepted = new List<DirectoryEntry>();
        foreach (var entry in live?.Entries.OrderBy(entry => entry.Peer.Host.ToString(), StringComparer.Ordinal).AsEnumerable() ?? [])
        {
            // A host that this configuration would not let in is left out.
            if (Find(entry.Peer.Host) is { } peer)
            {
                (peer.Live, peer.Realm, peer.Applications) = (entry.Peer, peer.Settings.Realm ?? entry.Realm, entry.Applications);
                if (peer.Settings.Pattern is not null)
                {
                    accepted.Add(new DirectoryEntry(peer, peer.Realm, entry.Applications));
                }
            }
        }

        foreach (var settings in view.Settings.Peers)
        {
            Enter(_byName[settings.Name] = Find(settings.Host)!);
        }

        view.Directory.AddRange(accepted);
    }

    public NodeView View { get; }

    public NodeSettings Settings => View.Settings;

    private IEnumerable<StandIn> Present => View.Directory.Entries.Select(entry => (StandIn)entry.Peer);

    /// <summary>The peer of this name or host, or a host that a pattern lets in, whether or not it is connected.</summary>
    public StandIn? Find(string name) => _byName.GetValueOrDefault(name) ?? (Identity(name) is { } host ? Find(host) : null);

    public bool HasGroup(string name) => Settings.Groups.Any(group => group.Label == name);

    /// <summary>Keeps a host that a pattern lets in connected, up to the node's limit on such hosts.</summary>
    public void Connect(string host, string realm, IReadOnlyCollection<uint> applications)
    {
        if (Identity(host) is not { } identity || Find(identity) is not { Settings.Pattern: not null, Live: null, IsInactive: false } peer
            || (!IsPresent(peer) && _connected >= Settings.Limits.AcceptedPeers))
        {
            return;
        }

        _connected += IsPresent(peer) ? 0 : 1;
        peer.Realm = peer.Settings.Realm ?? Identity(realm) ?? peer.Realm;
        peer.Applications = applications.Count == 0 ? peer.Applications : [.. applications.Union(peer.Applications ?? [])];
        Enter(peer);
    }

    /// <summary>Lists the peers that serve everything as servers of this application, so that they rank with those that name it.</summary>
    public void Offer(uint application)
    {
        if (application == ApplicationIds.Relay || _applications.Contains(application))
        {
            return;
        }

        if (_applications.Count == MostApplications)
        {
            _applications.Clear();
        }

        _applications.Add(application);
        var accepted = Present.Where(peer => peer is { Settings.Pattern: not null, Applications: null }).OrderBy(peer => $"{peer.Host}");
        foreach (var peer in _byName.Values.Where(peer => peer.Applications is null).Concat(accepted))
        {
            Enter(peer);
        }
    }

    public void SupposeDown(string name)
    {
        _down.Add(name);
        List<StandIn> peers = HasGroup(name) ? [.. Present.Where(peer => peer.IsCalled(name))] : Find(name) is { } one ? [one] : [];
        foreach (var peer in peers.Where(peer => IsPresent(peer) && !peer.IsDown))
        {
            // As in the relay, a configured peer keeps its place while it is away, and an accepted host does not.
            if (peer.Settings.Pattern is null)
            {
                peer.IsDown = true;
                _undo.Push(() => peer.IsDown = false);
            }
            else
            {
                View.Directory.Remove(peer);
                _undo.Push(() => Enter(peer));
            }
        }
    }

    public void SupposeUp(string name)
    {
        if (Find(name) is not { } peer)
        {
            return;
        }

        SupposeConnected(peer);
        if (IsPresent(peer) && (peer.Live, peer.Realm, peer.Applications) is (var live, var realm, { } applications))
        {
            (peer.Live, peer.Realm) = (null, realm ?? StandIn.AssumedRealm(peer.Settings));
            peer.Applications = applications.Contains(ApplicationIds.Relay) ? applications : null;
            Enter(peer);
            _undo.Push(() =>
            {
                (peer.Live, peer.Realm, peer.Applications) = (live, realm, applications);
                View.Directory.Remove(peer);
                Enter(peer);
            });
        }
    }

    public void SupposeConnected(StandIn peer)
    {
        if (!peer.IsInactive && View.Directory.FindHost(peer.Host.Bytes) is null)
        {
            Enter(peer);
            _undo.Push(() => View.Directory.Remove(peer));
        }
    }

    /// <summary>Connects a host that a pattern lets in, unless it was said to be down.</summary>
    public void SupposeConnected(ReadOnlySpan<byte> host)
    {
        if (DiameterIdentity.TryCreate(host, out var identity) && Find(identity) is { } peer && !_down.Exists(peer.IsCalled))
        {
            SupposeConnected(peer);
        }
    }

    public void Reset()
    {
        _down.Clear();
        while (_undo.TryPop(out var undo))
        {
            undo();
        }
    }

    private static DiameterIdentity? Identity(string text) =>
        DiameterIdentity.TryCreate(Encoding.UTF8.GetBytes(text), out var identity) ? identity : null;

    private StandIn? Find(DiameterIdentity host) =>
        (StandIn?)View.Directory.FindHost(host.Bytes)
        ?? (!Settings.IsOwnHost(host.Bytes) && Settings.Accept(host) is { } settings
            ? new StandIn(settings, _isInactive || _inactive.Contains(settings.Label))
            : null);

    private bool IsPresent(StandIn peer) => View.Directory.FindHost(peer.Host.Bytes) == peer;

    // Without a role, a peer is a relay only if it is assumed to advertise that.
    private void Enter(StandIn peer) => View.Directory.Put(
        peer,
        peer.Realm,
        peer.Applications
            ?? (peer.Settings.AssumedApplications.Contains(ApplicationIds.Relay) ? peer.Settings.AssumedApplications : [.. _applications]));
}
