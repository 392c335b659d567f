using CsCheck;
using DscRouter.Api.V1;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Stores;
using static DscRouter.Provisioning.Tests.Objects.Models;

namespace DscRouter.Provisioning.Tests.Stores;

public class ModelTreeTests
{
    [Fact]
    public void One_more_record_among_many_makes_a_few_small_pieces_also_after_a_restart()
    {
        List<StoredPiece> first = [], second = [];
        var id = ModelTree.Cut(WithRecords(100_000), null, first).Id;
        var loaded = ModelTree.Join(id, wanted => first.Find(piece => piece.Id == wanted).Content);

        ModelTree.Cut(AddRecord("999")(loaded.Model).Model, loaded, second);

        Assert.InRange(second.Count, 1, 4);
        Assert.InRange(second.Sum(piece => piece.Content.Length), 1, first.Sum(piece => piece.Content.Length) / 10);
    }

    [Fact]
    public void Any_run_of_edits_gives_the_tree_that_cutting_afresh_would_and_it_joins_again() =>
        Gen.Int[0, 29_999].Array[8].SampleSeeded(4, edits =>
    {
        var pieces = new List<StoredPiece>();
        var tree = ModelTree.Cut(WithRecords(10_000), null, pieces);
        foreach (var edit in edits)
        {
            var list = ObjectPath.Parse("tables/by-imsi/records").FindList(tree.Model);
            var index = edit / 3 % list.Objects.Count;
            var model = (edit % 3) switch
            {
                0 => list.At(index).Replace(null),
                1 => list.Change(records => records.Insert(index, new TableRecord { Value = $"{edit}" })),
                _ => list.Change(records => records.Add(new TableRecord { Value = $"{edit}" })),
            };
            tree = ModelTree.Cut(model, tree, pieces);
            Assert.Equal(ModelTree.Cut(model.Clone(), null, []).Id, tree.Id);
        }

        Assert.Equal(tree.Model, ModelTree.Join(tree.Id, id => pieces.Find(piece => piece.Id == id).Content).Model);
    });

    [Fact]
    public void The_order_of_a_map_does_not_matter() => Assert.Equal(
        ModelTree.Cut(Parse("diameter: { modification_tables: [{ commands: { 1: a, 2: b } }] }"), null, []).Id,
        ModelTree.Cut(Parse("diameter: { modification_tables: [{ commands: { 2: b, 1: a } }] }"), null, []).Id);

    [Fact]
    public void A_damaged_piece_is_noticed()
    {
        var pieces = new List<StoredPiece>();
        var id = ModelTree.Cut(Sample, null, pieces).Id;
        pieces[0].Content[^1] ^= 1;
        Assert.Throws<InvalidDataException>(() => ModelTree.Join(id, _ => pieces[0].Content));
    }
}
