using CsCheck;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Wire;

public class MessageEditorTests
{
    private static readonly Gen<(int Leaf, int From, int Removed, byte[] Replacement)[]> Edits =
        Gen.Select(Gen.Int[0, 999], Gen.Int[0, 999], Gen.Int[0, 999], Gen.Byte.Array[0, 40]).Array[1, 8];

    private readonly MessageEditor _editor = new();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Any_sequence_of_splices_equals_the_same_edits_on_a_tree(bool lacksLastPadding) =>
        Gen.Select(Generators.Forest.Where(forest => Leaves(forest, []).Any()), Edits).ForAll(
            sample =>
            {
                var (forest, edits) = sample;
                var bytes = Generators.MessageOf(forest).Encode();
                _editor.Load(new DiameterMessage(lacksLastPadding ? WithoutLastPadding(bytes, forest) : bytes), int.MaxValue);
                var leaves = Leaves(forest, []).ToList();
                foreach (var edit in edits)
                {
                    var (leaf, path) = leaves[edit.Leaf % leaves.Count];
                    var from = edit.From % (leaf.Data.Length + 1);
                    var to = from + (edit.Removed % (leaf.Data.Length - from + 1));
                    leaf.Data = [.. leaf.Data[..from], .. edit.Replacement, .. leaf.Data[to..]];

                    var offsets = new int[path.Length];
                    Assert.True(_editor.Message.TryFind(path, out _, offsets));
                    Assert.True(_editor.TrySplice(offsets, from..to, edit.Replacement));
                    Assert.Equal(Generators.MessageOf(forest).Encode(), _editor.Message.Bytes.ToArray());
                }
            },
            iterations: 1500);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Any_sequence_of_edits_to_whole_AVPs_equals_the_same_edits_on_a_tree(bool lacksLastPadding) =>
        Gen.Select(Generators.Forest, Gen.Select(Gen.Int[0, 5], Gen.Int[0, 999], Generators.Forest).Array[1, 8]).ForAll(
            sample =>
            {
                var (forest, edits) = sample;
                var bytes = Generators.MessageOf(forest).Encode();
                _editor.Load(new DiameterMessage(lacksLastPadding ? WithoutLastPadding(bytes, forest) : bytes), int.MaxValue);
                foreach (var (kind, choice, fresh) in edits)
                {
                    forest = Edit(forest, kind, choice, fresh);
                    Assert.Equal(Generators.MessageOf(forest).Encode(), _editor.Message.Bytes.ToArray());
                }
            },
            iterations: 1000);

    [Fact]
    public void An_AVP_can_be_appended_from_and_replaced_by_a_part_of_the_same_message()
    {
        var message = TestMessage.Request(1, 1, new(1, "x"), TestAvp.Group(2, new TestAvp(3, "inside")));
        _editor.Load(new DiameterMessage(message.Encode()), int.MaxValue);
        Assert.True(_editor.Message.TryFind(2, out var group) && _editor.TryAppend([32], group.Bytes));
        Assert.True(_editor.Message.TryFind(2, out group) && _editor.TryReplace([20], group.Bytes));
        var doubled = TestAvp.Group(2, new TestAvp(3, "inside"), message[2]);
        Assert.Equal((message with { Avps = [doubled, doubled] }).Encode(), _editor.Message.Bytes.ToArray());
    }

    [Fact]
    public void No_kind_of_edit_passes_the_limit_and_a_message_beyond_it_can_shrink()
    {
        var message = TestMessage.Request(1, 1, new(1, "abcd"), new(2, "efgh"));
        var longer = new TestAvp(1, "abcde").Encode();
        _editor.Load(new DiameterMessage(message.Encode()), limit: 24);
        Assert.False(_editor.TryAppend([], longer) || _editor.TryAppend([], 1, []) || _editor.TryReplace([20], longer));
        Assert.False(_editor.TrySetHeader([20], new AvpHeader(new AvpKey(1, 9))) || _editor.TrySplice([], ..12, longer));
        Assert.Equal(message.Encode(), _editor.Message.Bytes.ToArray());
        Assert.True(_editor.TryReplace([20], []));
        _editor.SetFlags(CommandFlags.Request);
        Assert.Equal((message.Without(1) with { Flags = TestMessage.R }).Encode(), _editor.Message.Bytes.ToArray());
    }

    [Fact]
    public void A_value_can_be_copied_from_elsewhere_in_the_same_message()
    {
        var message = TestMessage.Request(1, 1, new(1, "x"), new(2, "taken from behind"), new(3, new byte[80]));
        _editor.Load(new DiameterMessage(message.Encode()), int.MaxValue);
        Assert.True(_editor.Message.TryFind(2, out var source));
        Assert.True(_editor.TrySplice([20], .., source.Data));
        var edited = TestMessage.Parse([.. _editor.Message.Bytes]);
        Assert.Equal(("taken from behind", "taken from behind"), (edited[1].Text, edited[2].Text));
    }

    [Fact]
    public void An_edit_beyond_the_limit_changes_nothing_and_one_up_to_it_is_made()
    {
        var bytes = TestMessage.Request(1, 1, new TestAvp(1, "abcd")).Encode();
        _editor.Load(new DiameterMessage(bytes), limit: 36);
        Assert.False(_editor.TrySplice([20], ^0.., "12345"u8));
        Assert.Equal(bytes, _editor.Message.Bytes.ToArray());
        Assert.True(_editor.TrySplice([20], ^0.., "1234"u8));
        Assert.Equal("abcd1234", TestMessage.Parse([.. _editor.Message.Bytes])[1].Text);
    }

    [Theory]
    [InlineData("")]
    [InlineData("b")]
    [InlineData("a longer value")]
    public void Groups_that_leave_out_their_last_members_padding_get_it_with_an_edit(string value)
    {
        static TestAvp Unpadded(uint code, TestAvp member) => new(code, member.Encode()[..(8 + member.Data.Length)]);
        var message = TestMessage.Request(1, 1, Unpadded(1, Unpadded(2, new TestAvp(3, "a"))));
        _editor.Load(new DiameterMessage(TestMessage.Extend(message.Encode()[..^3])), int.MaxValue);

        Assert.True(_editor.TrySplice([20, 28, 36], .., new TestAvp(3, value).Data));
        var expected = message with { Avps = [TestAvp.Group(1, TestAvp.Group(2, new TestAvp(3, value)))] };
        Assert.Equal(expected.Encode(), _editor.Message.Bytes.ToArray());
    }

    // Makes one edit with the editor, and gives the tree that it should result in.
    private AvpNode[] Edit(AvpNode[] forest, int kind, int choice, AvpNode[] fresh)
    {
        var (encoded, first) = (Generators.MessageOf(fresh).Encode()[20..], fresh[0]);
        var nodes = Nodes(forest, []).Where(each => kind > 1 || each.Node.Members is not null).ToList();
        var (node, path) = kind == 5 || choice % 4 == 0 || nodes.Count == 0 ? (null, []) : nodes[choice % nodes.Count];
        var offsets = new int[path.Length];
        Assert.True(_editor.Message.TryFind(path, out _, offsets));
        AvpNode[] Appended(AvpNode[] more) =>
            node is null ? [.. forest, .. more] : Replaced(forest, node, [Like(node, null, [.. node.Members, .. more])]);
        var start = forest.Take(1).Sum(each => each.ToTestAvp().Encode().Length);
        var (isDone, result) = (kind, node) switch
        {
            (0, _) => (_editor.TryAppend(offsets, encoded), Appended(fresh)),
            (1, _) => (_editor.TryAppend(offsets, first.Header, first.ToTestAvp().Data), Appended([first])),
            (2, { }) => (_editor.TryReplace(offsets, encoded), Replaced(forest, node, fresh)),
            (3, { }) => (_editor.TryReplace(offsets, []), Replaced(forest, node, [])),
            (4, { }) => (_editor.TrySetHeader(offsets, first.Header), Replaced(forest, node, [Like(first, node.Data, node.Members)])),
            _ when forest.Length > 1 => (_editor.TrySplice([], start.., encoded), [forest[0], .. fresh]),
            _ => (_editor.TrySplice([], .., encoded), fresh),
        };
        Assert.True(isDone);
        return result;
    }

    private static AvpNode Like(AvpNode node, byte[] data, AvpNode[] members) =>
        new(node.Key.Code, node.Key.Vendor, (byte)node.Header.Flags, data, members);

    private static AvpNode[] Replaced(AvpNode[] siblings, AvpNode old, AvpNode[] fresh) =>
    [
        .. siblings.SelectMany(node =>
            node == old ? fresh : [node.Members is null ? node : Like(node, null, Replaced(node.Members, old, fresh))]),
    ];

    private static IEnumerable<(AvpNode Leaf, AvpStep[] Path)> Leaves(AvpNode[] siblings, AvpStep[] above) =>
        Nodes(siblings, above).Where(each => each.Node.Members is null);

    private static IEnumerable<(AvpNode Node, AvpStep[] Path)> Nodes(AvpNode[] siblings, AvpStep[] above) =>
        siblings.SelectMany((node, index) =>
        {
            AvpStep[] path = [.. above, new(node.Key, siblings[..(index + 1)].Count(sibling => sibling.Key == node.Key))];
            return Nodes(node.Members ?? [], path).Prepend((node, path));
        });

    // Only a top-level AVP can lack its padding without changing the length of a group.
    private static byte[] WithoutLastPadding(byte[] bytes, AvpNode[] forest) =>
        TestMessage.Extend(bytes[..^(-(forest[^1].Data?.Length ?? 0) & 3)]);
}
