using System.Text;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Pools;
using DscRouter.Routing.Pools.Store;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;
using DscRouter.Routing.Tests.Decisions;
using static DscRouter.Routing.Tests.Pools.PolicyCore;

namespace DscRouter.Routing.Tests.Pools;

public class BindingStoreTests
{
    private static readonly Suitability Any = (KeyKind _, in SubscriberKeys _, in SubscriberKeys _) => 0;

    private readonly BindingStore _store = new();
    private readonly MemberState _member = new("pool", DiameterIdentity.Parse(A));

    [Fact]
    public void Threads_that_bind_change_and_remove_at_once_each_see_what_a_plain_list_would_hold()
    {
        var counts = new int[4];
        Parallel.For(0, counts.Length, thread =>
        {
            // Each address's sessions, oldest first. A thread has addresses of its own, which share chains with the others'.
            var (random, sessions, holders) = (new Random(thread), new Dictionary<uint, uint>(), new Dictionary<uint, List<uint>>());
            for (var step = 0; step < 60_000; step++)
            {
                var (session, address) = ((uint)((random.Next(30_000) * 4) + thread), (uint)((random.Next(8_000) * 4) + thread + 1));
                var isRemoval = random.Next(4) == 0;
                if (sessions.TryGetValue(session, out var old) && (isRemoval || old != address))
                {
                    holders[old].Remove(session);
                    sessions.Remove(session);
                }

                var ofAddress = holders.GetValueOrDefault(address) ?? (holders[address] = []);
                if (isRemoval)
                {
                    _store.Remove(Id(session), BindingEvent.Ended);
                }
                else
                {
                    Bind(session, new() { Ipv4 = address, Imsi = session + 1 });
                    ofAddress.AddRange(sessions.TryAdd(session, address) ? [session] : []);
                }

                Assert.Equal(isRemoval ? null : session, _store.Find(Id(session), 0)?.Affinity);
                Assert.Equal(ofAddress is [.., var newest] ? newest : null, Match(KeyKind.Ipv4, new() { Ipv4 = address }));
            }

            Assert.All(sessions.Keys, session => Assert.Equal(session, Match(KeyKind.Imsi, new() { Imsi = session + 1 })));
            counts[thread] = sessions.Count;
        });
        Assert.Equal((counts.Sum(), counts.Sum()), (_store.Count, _store.List(new([], default, null), 0, 0).Count()));
    }

    [Fact]
    public void Sessions_of_one_subscriber_that_start_on_different_threads_agree()
    {
        var node = TestConfiguration.Compile(Yaml(node: "initial_table: pool"))
            .Bind(settings => new StagedPeer(settings) { Applications = [TestMessage.Gx] })[0];
        var client = new StagedPeer(node.Settings.Accept(DiameterIdentity.Parse("pgw.home.test")));
        var chosen = new Neighbour[3000, 2];
        Parallel.For(0, chosen.Length, step =>
        {
            var (thread, subscriber) = Math.DivRem(step, 3000);
            var request = new RoutedMessage(new(Ccr(1, $"{step}", Imsi(subscriber)).Encode()), node, client, 0);
            chosen[subscriber, thread] = Router.Decide(ref request).Peer;
        });
        Assert.All(Enumerable.Range(0, 3000), subscriber => Assert.Same(chosen[subscriber, 0], chosen[subscriber, 1]));
        Assert.Equal(3, chosen.Cast<Neighbour>().Distinct().Count());
    }

    [Fact]
    public void A_sweep_takes_a_slice_and_sixty_take_all_and_the_room_is_used_again()
    {
        const uint Sessions = 40_000;
        for (var session = 0u; session < Sessions; session++)
        {
            Bind(session, new() { Ipv4 = session + 1 });
        }

        var positions = _store.List(new([], default, null), 0, 0).Select(entry => entry.Position).ToList();
        _store.Sweep(now: 100);
        Assert.InRange(_store.Count, 20_000, 30_000);
        for (var round = 1; round < 60; round++)
        {
            _store.Sweep(now: 100);
        }

        Assert.Equal((0, Sessions), (_store.Count, _store.Events[BindingEvent.Expired]));
        for (var session = 0u; session < Sessions; session++)
        {
            Bind(session, default);
        }

        Assert.Equal(positions, _store.List(new([], default, null), 0, 0).Select(entry => entry.Position));
    }

    [Fact]
    public void A_key_finds_only_its_newest_sessions_and_the_others_keep_their_own_binding()
    {
        for (var session = 0u; session < 100; session++)
        {
            Bind(session, new() { Imsi = 7 });
        }

        Assert.Equal((64, 36), (_store.Remove(new BindingQuery([], new() { Imsi = 7 }, null), 0), _store.Events[BindingEvent.KeyDropped]));
        Assert.Equal((35u, null), (_store.Find(Id(35), 0)?.Affinity, _store.Find(Id(36), 0)?.Affinity));
        _store.Remove(Id(35), BindingEvent.Ended);
        Assert.Equal(35, _store.Count);
    }

    // Of many lengths, and alike in their first cells.
    private static byte[] Id(uint session) => Encoding.ASCII.GetBytes($"{new string('x', (int)(session % 120))}{session}");

    // The affinity says which session was found.
    private void Bind(uint session, SubscriberKeys keys) =>
        Assert.True(_store.TryBind(
            new SessionKeys { Id = Id(session), Subscriber = keys }, new(_member, session, 0), 0, 100, int.MaxValue));

    private uint? Match(KeyKind kind, SubscriberKeys keys) => _store.Match(kind, keys, Any, [], 0)?.Affinity;
}
