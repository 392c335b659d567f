using System.Text;
using CsCheck;
using static DscRouter.Routing.Tests.Topology.Frontier;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Topology;

public class PlantingTests
{
    private static readonly Gen<string> Name = Gen.Select(
        Any(Hss, Mme, "core.test", "vault.lab.test", "stray.core.test", "hss.home.test", "far.away.test"),
        Gen.UInt,
        (name, cases) => string.Concat(
            name.Select((letter, place) => ((cases & (cases >> 7)) >> place & 1) == 1 ? char.ToUpperInvariant(letter) : letter)));

    private static readonly Gen<string> Text = Gen.Select(
        Any("", "", "aaa://", "user@", "1;2;", "x.", "é ", "<", "\0", "_"),
        Name,
        Any("", "", ":3868", ";1;2", ".", "-7", ".1", "x", ".home.test", "\0"),
        (before, name, after) => before + name + after).Array[1, 2].Select(parts => string.Join(';', parts));

    // Identities, a URI, text, octets, a number, an address, groups that are none, and AVPs that no dictionary has.
    private static readonly Gen<(uint Code, uint Vendor)> Key = Any<(uint, uint)>(
        (264, 0), (294, 0), (280, 0), (649, 0), (2402, Tgpp), (2409, Tgpp), (292, 0), (620, 0), (1, 0), (281, 0), (602, Tgpp), (50, 0),
        (25, 0), (33, 0), (278, 0), (257, 0), (279, 0), (2401, Tgpp), (9999, 0), (264, 999));

    private static readonly Gen<byte> Flags = Any<byte>(0, 0, 0, 0x40);

    private static readonly Gen<TestAvp> Leaf = Gen.Select(
        Key, Text, Flags, (key, text, flags) => new TestAvp(key.Code, Encoding.UTF8.GetBytes(text), key.Vendor, flags));

    [Fact]
    public async Task Wherever_private_names_are_planted_none_gets_out_and_every_request_is_answered()
    {
        var cases = new List<(string Session, TestAvp[] Avps)>();
        Gen.Select(Text, Tree(3).Array[1, 5]).SampleSeeded(400, (session, avps) => cases.Add((session, avps)));
        await using var frontier = new Frontier();
        var (hss, partner) = (await frontier.InsideAsync(Hss), (await frontier.OutsideAsync()).Serving());
        var results = new List<uint>();
        foreach (var (session, avps) in cases)
        {
            var answer = await hss.ExchangeAsync(Outward(Hss, session: session).With([.. avps, .. Nested(avps[0], 20)]));
            Assert.Equal(session, answer[263].Text);

            hss.Responder = request => request.Answer(Hss).Without(263).With([new(263, session), .. avps]);
            var reply = await partner.ExchangeAsync(Inward("hss.home.test"));
            Assert.Equal("hss.visited.test;3;4", reply[263].Text);
            results.AddRange(answer.Result, reply.Result);
        }

        Assert.Equal([2001u, 5012u], results.Distinct().Order());
        Assert.InRange(results.Count(result => result == 2001), 500, 790);
    }

    private static Gen<T> Any<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);

    private static Gen<TestAvp> Tree(int depth) => depth == 0 ? Leaf : Gen.OneOf(Leaf, Gen.Select(
        Any<(uint, uint)>((284, 0), (279, 0), (2401, Tgpp), (9998, 0)),
        Tree(depth - 1).Array[1, 3],
        Flags,
        (key, members, flags) => TestAvp.Group(key.Item1, members) with { Vendor = key.Item2, Flags = flags }));

    private static TestAvp[] Nested(TestAvp avp, int depth) => depth == 0 ? [avp] : Nested(Optional(TestAvp.Group(9998, avp)), depth - 1);
}
