using DscRouter.Diameter.Wire;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Pools;

/// <summary>A compiled pool member.</summary>
/// <param name="Number">Its place in the pool.</param>
/// <param name="Peer">Its number in <see cref="RoutingState.Peers"/>, or null for a host behind <c>via</c>.</param>
/// <param name="Realm">As configured, or else what follows the first label of its host. A peer may claim another.</param>
internal sealed record Member(int Number, DiameterIdentity Host, int? Peer, DiameterIdentity? Realm, Slot<MemberState> State)
{
    public int LoadIn(in RoutedMessage request) => Peer is { } peer ? request.Node.State.Peers[peer].Load : request.State(State).Load;
}

/// <summary>The member that a request goes to, or else a refusal.</summary>
/// <param name="Why">For <c>explain</c>.</param>
/// <param name="IsBalanced">Whether the pool's balancing was free to choose.</param>
internal readonly record struct Choice(Member? Member, Refusal? Refusal, string Why, bool IsBalanced = false);

/// <summary>The members of a pool, and the ways to them.</summary>
/// <param name="via">Null if all are peers.</param>
internal sealed class PoolMembers(Member[] members, CandidateList candidates, ResultRoute? via)
{
    private readonly Dictionary<DiameterIdentity, Member>.AlternateLookup<ReadOnlySpan<byte>> _byHost =
        members.ToDictionary(member => member.Host, DiameterIdentity.Comparer).GetAlternateLookup<ReadOnlySpan<byte>>();

    public ReadOnlySpan<Member> All => members;

    public Member? Find(ReadOnlySpan<byte> host) => !host.IsEmpty && _byHost.TryGetValue(host, out var member) ? member : null;

    public Member? Find(DiameterIdentity? host) => host is null ? null : _byHost.Dictionary.GetValueOrDefault(host);

    public bool HaveSent(in RoutedMessage request) =>
        (Find(request.Sender.Host) ?? (via is null ? null : Find(request.Message.Avps.DataOf(AvpCode.OriginHost)))) is not null;

    public bool AreIn(ReadOnlySpan<byte> realm, Neighbour[] peers)
    {
        foreach (var member in members)
        {
            if ((member.Peer is { } peer ? peers[peer].Realm : member.Realm)?.Matches(realm) == true)
            {
                return true;
            }
        }

        return false;
    }

    public bool CanGoTo(ref RoutedMessage request, Member member) =>
        new Reach(members, member.Peer is null && CanGoVia(ref request)).CanGoTo(ref request, member.Number);

    /// <summary>Whether no connection leads to it, as opposed to its being busy or having had this request.</summary>
    public bool IsDown(in RoutedMessage request, Member member)
    {
        if (member.Peer is { } peer)
        {
            return IsDown(request, peer);
        }

        foreach (var way in via!.Candidates)
        {
            if (way.Weight > 0 && !IsDown(request, way.Number))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The member that the request names, or else the one whose turn it is.</summary>
    public Choice Choose(ref RoutedMessage request) => Find(request.DestinationHost) is { } named && CanGoTo(ref request, named)
        ? new Choice(named, null, "the Destination-Host names it")
        : Pick(ref request, null, "balancing picks it");

    /// <inheritdoc cref="CandidateList.Pick"/>
    public Choice Pick(ref RoutedMessage request, ulong? hash, string why) =>
        candidates.Pick(ref request, new Reach(members, CanGoVia(ref request)), hash) is not CandidateList.None and var number
            ? new Choice(members[number], null, why, IsBalanced: hash is null)
            : new Choice(null, request.Unless(Refusal.NoCandidate), "no member is usable");

    /// <summary>The peer that is the member, or leads to it.</summary>
    public Neighbour? WayTo(ref RoutedMessage request, Member member) =>
        member.Peer is { } peer ? request.Node.State.Peers[peer] : via!.Choose(ref request).Peer;

    /// <summary>The members that are peers, and then the peers that lead to the others.</summary>
    public List<Contender> Survey(ref RoutedMessage request, Choice choice)
    {
        var (contenders, eligibleHost) = (new List<Contender>(), default(Member));
        foreach (var candidate in candidates.All)
        {
            var member = members[candidate.Number];
            var isEligible = member == choice.Member || (choice.IsBalanced && CanGoTo(ref request, member)
                && candidates.TakesTurnsWith(request, candidate, choice.Member!.Number));
            if (member.Peer is { } number)
            {
                var peer = request.Node.State.Peers[number];
                contenders.Add(new Contender(peer, candidate.Rank, request.Assess(peer), isEligible));
            }
            else if (isEligible)
            {
                eligibleHost = member;
            }
        }

        var ways = via?.Survey(request, eligibleHost is null ? null : WayTo(ref request, eligibleHost)) ?? [];
        return [.. contenders, .. ways.Select(way => way with { Rank = $"via {via!.Name}; {way.Rank}" })];
    }

    private static bool IsDown(in RoutedMessage request, int peer) =>
        request.Node.State.Peers[peer].CandidacyFor(request.Message.Application) < Candidacy.Congested;

    private bool CanGoVia(ref RoutedMessage request)
    {
        foreach (var way in via is null ? [] : via.Candidates)
        {
            if (way.Weight > 0 && request.CanGoTo(request.Node.State.Peers[way.Number]))
            {
                return true;
            }
        }

        return false;
    }

    private readonly struct Reach(Member[] members, bool canGoVia) : IReach
    {
        public bool CanGoTo(ref RoutedMessage request, int number) => members[number].Peer is { } peer
            ? request.CanGoTo(request.Node.State.Peers[peer])
            : canGoVia && request.NotesIfAny?.HostsPassedOver.Contains(members[number].Host) != true;
    }
}
