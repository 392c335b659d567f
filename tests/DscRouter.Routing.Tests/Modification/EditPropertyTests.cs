using System.Text;
using static DscRouter.Routing.Tests.Modification.Editing;

namespace DscRouter.Routing.Tests.Modification;

/// <summary>Random programs of commands, against a model that keeps the message as a tree.</summary>
public class EditPropertyTests
{
    private readonly Random _random = new(3868);

    [Fact]
    public void Any_sequence_of_commands_leaves_the_well_formed_message_that_a_tree_gives()
    {
        for (var round = 0; round < 300; round++)
        {
            var root = new Node(0, 0, 0, null, [.. Enumerable.Range(0, 4).Select(_ => NewNode(depth: 3))]);
            var request = TestMessage.Request(318, TestMessage.S6a, [.. root.Members.Select(node => node.ToAvp())]);
            var commands = string.Join('\n', Enumerable.Range(0, _random.Next(1, 25)).Select(_ => Edit(root)));
            var node = Bind(Yaml(commands));

            var edited = TestMessage.Parse(Decide(node, Sender(node), request.Encode()).ToArray());

            var expected = request with { Avps = [.. root.Members.Select(member => member.ToAvp())] };
            Assert.True(expected.Encode().SequenceEqual(edited.Received), $"Round {round}:\n{commands}");
        }
    }

    // Makes a random edit to the tree, and gives the commands that do the same.
    private string Edit(Node root)
    {
        var places = Places(root, "").ToList();
        var (fresh, bytes) = (NewNode(depth: 2), NewData());
        if (places.Count == 0 || _random.Next(12) == 0)
        {
            root.Members.Add(fresh);
            return $"append-avp {fresh.Xml}";
        }

        var (parent, node, path) = places[_random.Next(places.Count)];
        var (index, count, hex) = (parent.Members.FindIndex(each => ReferenceEquals(each, node)), _random.Next(1, 9), Hex(bytes));
        string Becomes(string command, params Node[] nodes)
        {
            parent.Members.RemoveAt(index);
            parent.Members.InsertRange(index, nodes);
            return command;
        }

        string Holds(string command, byte[] data) => Becomes(command, node with { Data = data });
        var (data, renamed) = (node.Data, node with { Code = NewCode(node.Data is null), Vendor = fresh.Vendor });
        return (_random.Next(data is null ? 7 : 14), data) switch
        {
            (0, _) => Becomes($"remove-avp {path}"),
            (1, _) => Becomes($"replace-avp {path} {fresh.Xml}", fresh),
            (2, _) => Becomes($"mod-avp-code {path} {renamed.Name}", renamed),
            (3, _) => Becomes($"mod-avp-flag {path} assign 0x{fresh.Flags:x2}", node with { Flags = fresh.Flags }),
            (4, _) => RemoveAll(root, [.. path.Split('/').Select(segment => segment.Split('[')[0])]),
            (_, null) => Becomes($"append-avp into {path} {fresh.Xml}", node with { Members = [.. node.Members, fresh] }),
            (5, _) => Holds($"mod-avp-value replace {path} hex:{hex}", bytes),
            (6, _) => Holds($"mod-avp-value insert left {path} hex:{hex}", [.. bytes, .. data]),
            (7, _) => Holds($"mod-avp-value insert right {path} hex:{hex}", [.. data, .. bytes]),
            (8, _) => Holds($"mod-avp-value delete left {path} {count}", [.. data.Skip(count)]),
            (9, _) => Holds($"mod-avp-value delete right {path} {count}", [.. data.SkipLast(count)]),
            (10, _) => Holds($"mod-avp-value bitwise or {path} 0x02 {count}", [.. data.Select((b, at) => (byte)(at == count ? b | 2 : b))]),
            (11, _) => Holds($"mod-avp-value byte-replace {path} 0x7a {count}", [.. data.Select((b, at) => at == count ? (byte)'z' : b)]),
            (12, _) => Holds($"regsub all {path} a xy", Encoding.Latin1.GetBytes(Encoding.Latin1.GetString(data).Replace("a", "xy"))),
            _ => Holds($"store ${{x}} avp {path}\nmod-avp-value replace {path} ${{x}}-${{x}}", [.. data, (byte)'-', .. data]),
        };
    }

    private static string RemoveAll(Node group, string[] names)
    {
        group.Members.RemoveAll(node => names.Length == 1 && node.Name == names[0]);
        group.Members.FindAll(node => node.Name == names[0]).ForEach(node => RemoveAll(node, names[1..]));
        return $"remove-avp all {string.Join('/', names)}";
    }

    private static IEnumerable<(Node Parent, Node Node, string Path)> Places(Node parent, string above) =>
        (parent.Members ?? []).SelectMany((node, index) =>
        {
            var path = $"{above}{node.Name}[{parent.Members.Take(index + 1).Count(sibling => sibling.Name == node.Name)}]";
            return path.Count(character => character == '/') > 12 ? [] : Places(node, $"{path}/").Prepend((parent, node, path));
        });

    private static string Hex(byte[] bytes) => Convert.ToHexString(bytes);

    // Few codes, so that they repeat among siblings. The dictionary has none of them.
    private uint NewCode(bool isGroup) => (uint)(_random.Next(2) + (isGroup ? 70000 : 80000));

    private byte[] NewData() => _random.GetItems<byte>([0, (byte)'a', (byte)'b', 0xff], _random.Next(10));

    private Node NewNode(int depth)
    {
        var (isGroup, vendor, flags) = (depth > 0 && _random.Next(2) == 0, (uint)_random.Next(2) * 9, (byte)(_random.Next(4) * 0x20));
        return isGroup
            ? new(NewCode(true), vendor, flags, null, [.. Enumerable.Range(0, _random.Next(1, 4)).Select(_ => NewNode(depth - 1))])
            : new(NewCode(false), vendor, flags, NewData(), null);
    }

    private sealed record Node(uint Code, uint Vendor, byte Flags, byte[] Data, List<Node> Members)
    {
        public string Name => $"{Vendor}:{Code}";

        public string Xml => $"<avp avp-name='{Name}' flags='0x{Flags:x2}'"
            + (Data is null ? $">{string.Concat(Members.Select(member => member.Xml))}</avp>" : $" hex='{Hex(Data)}'/>");

        public TestAvp ToAvp() => new(Code, Data ?? [.. Members.SelectMany(member => member.ToAvp().Encode())], Vendor, Flags);
    }
}
