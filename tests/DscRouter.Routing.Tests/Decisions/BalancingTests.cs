using CsCheck;
using DscRouter.Routing.Requests;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Decisions;

public class BalancingTests
{
    [Fact]
    public void Weights_are_met_exactly_in_every_round_and_are_interleaved() =>
        Assert.Equal("baabaabaa", string.Concat(Pool("weight", "a, weight: 20", "b, weight: 10").Route(9)));

    [Fact]
    public void Any_weights_get_their_exact_share_of_a_round() => Gen.Int[1, 40].Array[2, 4].SampleSeeded(50, weights =>
    {
        var chosen = Pool("weight", [.. weights.Select((weight, i) => $"{"abcd"[i]}, weight: {weight}")]).Route(weights.Sum());
        Assert.Equal(weights, weights.Select((_, i) => chosen.Count(name => name[0] == "abcd"[i])));
    });

    [Fact]
    public void Only_the_lowest_available_cost_gets_traffic()
    {
        var routes = Pool("cost", "d, cost: 30", "a, cost: 10", "b, cost: 10", "c, cost: 20");
        Assert.Equal("abab", string.Concat(routes.Route(4)));
        routes["a"].State = Candidacy.Unavailable;
        Assert.Equal("bb", string.Concat(routes.Route(2)));
        routes["b"].Applications = [Gx];
        Assert.Equal("cc", string.Concat(routes.Route(2)));
        routes["c"].State = Candidacy.Congested;
        Assert.Equal("d", routes.Route(Air()));
        routes["d"].State = Candidacy.Unavailable;
        Assert.Equal("3004", routes.Route(Air()));
        routes["c"].State = Candidacy.Unavailable;
        Assert.Equal("3002", routes.Route(Air()));
    }

    [Fact]
    public void A_destination_host_among_the_available_records_wins_whatever_its_cost_or_weight()
    {
        var routes = Pool("weight", "a, cost: 10", "b, cost: 20", "c, cost: 5, weight: 0");
        Assert.Equal("aa", string.Concat(routes.Route(2)));
        Assert.Equal("b", routes.Route(Air().With(new TestAvp(293, "B.home.test"))));
        Assert.Equal("c", routes.Route(Air().With(new TestAvp(293, "c.home.test"))));
        Assert.Equal("a", routes.Route(Air().With(new TestAvp(293, "d.home.test"))));
        routes["b"].State = Candidacy.Unavailable;
        Assert.Equal("a", routes.Route(Air().With(new TestAvp(293, "b.home.test"))));
    }

    [Fact]
    public void The_least_loaded_for_its_weight_is_chosen_and_idle_peers_share()
    {
        var routes = Pool("least_loaded", "a, weight: 30", "b, weight: 10");
        Assert.Equal(30, routes.Route(40).Count(name => name == "a"));
        (routes["a"].Pending, routes["b"].Pending) = (5, 2);
        Assert.Equal("aaaa", string.Concat(routes.Route(4)));
        routes["a"].Pending = 7;
        Assert.Equal("bbbb", string.Concat(routes.Route(4)));
    }

    [Fact]
    public void Losing_a_peer_moves_only_the_values_that_hashed_to_it()
    {
        var routes = Pool("hash, hash_avp: User-Name", "a", "b", "c", "d");
        var before = Subscribers(routes);
        Assert.All(before.CountBy(name => name), share => Assert.InRange(share.Value, 900, 1100));

        routes["b"].State = Candidacy.Unavailable;
        var after = Subscribers(routes);
        Assert.All(before.Zip(after).Where(pair => pair.First != "b"), pair => Assert.Equal(pair.First, pair.Second));
        Assert.Equal(["a", "c", "d"], after.Where((_, i) => before[i] == "b").Distinct().Order());
    }

    [Fact]
    public void The_hash_follows_weights_and_not_the_order_of_the_records()
    {
        var chosen = Subscribers(Pool("hash, hash_avp: User-Name", "a, weight: 30", "b, weight: 10"));
        Assert.InRange(chosen.Count(name => name == "a"), 2900, 3100);
        Assert.Equal(chosen, Subscribers(Pool("hash, hash_avp: User-Name", "b, weight: 10", "a, weight: 30")));
    }

    // Instances of different releases must agree, or an upgrade moves subscribers to servers that do not know them.
    [Fact]
    public void The_hash_is_the_same_in_every_release() =>
        Assert.Equal("dbcacadccaaaaabcbbbcdbca", string.Concat(Subscribers(Pool("hash, hash_avp: User-Name", "a", "b", "c", "d"))[..24]));

    [Fact]
    public void The_hash_is_of_the_session_by_default_and_of_the_hop_by_hop_id_without_the_AVP()
    {
        var routes = Pool("hash", "a", "b", "c", "d");
        var session = new TestAvp(263, "one session");
        Assert.Single(Enumerable.Range(0, 50).Select(i => routes.Route(Air($"{i}").Without(263).With(session))).Distinct());
        Assert.Equal(4, Enumerable.Range(0, 200).Select(i => routes.Route(Air().Without(263) with { HopByHop = (uint)i })).Distinct()
            .Count());
    }

    private static string[] Subscribers(Rehearsal routes) => [.. Enumerable.Range(0, 4000).Select(i => routes.Route(Air($"00101{i:d10}")))];

    private static Rehearsal Pool(string balancing, params string[] records) => new(
        $"initial_table: pool\npeers: [{string.Join(", ", "abcd".Select(name => $"{{ name: {name}, host: {name}.home.test }}"))}]",
        $"result_tables: [{{ name: pool, balancing: {balancing}, records: [{{ peer: {string.Join(" }, { peer: ", records)} }}] }}]");
}
