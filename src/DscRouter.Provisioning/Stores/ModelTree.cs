using System.Collections;
using System.IO.Hashing;
using DscRouter.Api.V1;
using DscRouter.Provisioning.Objects;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Stores;

/// <summary>A piece as it is stored.</summary>
/// <param name="Children">The ids of the pieces that it refers to, end to end.</param>
internal sealed record StoredPiece(PieceId Id, byte[] Content, byte[] Children);

/// <summary>
/// A configuration cut into pieces. Where a piece ends depends only on the objects around the cut, so changing one object of a
/// million makes one new piece, and one more for each object that holds it.
/// </summary>
internal sealed class ModelTree
{
    // These decide the cuts. With other values an unchanged file would seem to have changed.
    private const int MostObjectsInline = 64;
    private const uint AveragePieceBytes = 32 * 1024;
    private const int LongestPieceBytes = 256 * 1024;

    // By their first object, so that the next tree can take over those that it has too without encoding them.
    private readonly Dictionary<object, Run> _runs = new(ReferenceEqualityComparer.Instance);

    private ModelTree(Func<ModelTree, Run> build)
    {
        var root = build(this);
        (Id, Model) = (root.Id, (Configuration)root.Objects[0]);
    }

    public PieceId Id { get; }

    public Configuration Model { get; }

    /// <param name="stored">A tree whose pieces are all in the store.</param>
    /// <param name="pieces">Receives the pieces that are not taken over from it.</param>
    public static ModelTree Cut(Configuration model, ModelTree? stored, List<StoredPiece> pieces) =>
        new(tree => tree.Cut(new[] { model }, ObjectKind.Of(model), stored, pieces)[0]);

    /// <exception cref="InvalidDataException">A piece is missing or damaged.</exception>
    public static ModelTree Join(PieceId id, Func<PieceId, byte[]?> read) =>
        new(tree => tree.Join(id, Configuration.Descriptor, isLast: true, read));

    // With maps in the order of their keys, so that equal models have equal ids.
    private static ByteString Encode(IMessage message)
    {
        var bytes = new byte[message.CalculateSize()];
        using var output = new CodedOutputStream(bytes) { Deterministic = true };
        message.WriteTo(output);
        return UnsafeByteOperations.UnsafeWrap(bytes);
    }

    private static bool IsLarge(IMessage owner, FieldDescriptor field) => Weight(owner, field) > MostObjectsInline;

    // The number of objects in a field, at any depth, counted only as far as it matters.
    private static int Weight(IMessage owner, FieldDescriptor field)
    {
        var (objects, kind) = (ObjectKind.ObjectsIn(owner, field), ObjectKind.Of(field.MessageType));
        var weight = objects.Count;
        for (var index = 0; index < objects.Count && weight <= MostObjectsInline; index++)
        {
            weight += kind.Children.Sum(child => Weight((IMessage)objects[index]!, child));
        }

        return weight;
    }

    private List<Run> Cut(IList objects, ObjectKind kind, ModelTree? stored, List<StoredPiece> pieces)
    {
        var runs = new List<Run>();
        for (var start = 0; start < objects.Count; start += runs[^1].Objects.Length)
        {
            var known = stored?._runs.GetValueOrDefault(objects[start]!);
            runs.Add(Remember(known?.IsAt(objects, start) == true ? known : CutOne(objects, start, kind, stored, pieces)));
        }

        return runs;
    }

    private Run CutOne(IList objects, int start, ObjectKind kind, ModelTree? stored, List<StoredPiece> pieces)
    {
        var (piece, taken, inner) = (new Piece(), new List<IMessage>(), new List<Run>());
        for (var (bytes, isCut) = (0, false); !isCut && start + taken.Count < objects.Count;)
        {
            var message = (IMessage)objects[start + taken.Count]!;
            var large = kind.Children.IsEmpty ? [] : kind.Children.RemoveAll(child => !IsLarge(message, child));
            var item = new Item { Fields = Encode(large.IsEmpty ? message : kind.Copy(message, leaveOut: large.Contains)) };
            foreach (var field in large)
            {
                var runs = Cut(ObjectKind.ObjectsIn(message, field), ObjectKind.Of(field.MessageType), stored, pieces);
                item.Parts.Add(new Part { Field = field.FieldNumber, Pieces = ByteString.CopyFrom(Ids(runs)) });
                inner.AddRange(runs);
            }

            piece.Items.Add(item);
            taken.Add(message);
            bytes += item.Fields.Length + 1;
            isCut = !large.IsEmpty || bytes >= LongestPieceBytes
                || XxHash3.HashToUInt64(item.Fields.Span) % AveragePieceBytes < (ulong)item.Fields.Length;
        }

        var content = piece.ToByteArray();
        pieces.Add(new StoredPiece(PieceId.Of(content), content, Ids(inner)));
        return new Run(pieces[^1].Id, [.. taken], start + taken.Count == objects.Count, inner);

        static byte[] Ids(List<Run> runs) => PieceId.ToBytes(runs.ConvertAll(run => run.Id));
    }

    private Run Join(PieceId id, MessageDescriptor type, bool isLast, Func<PieceId, byte[]?> read)
    {
        if (read(id) is not { } content || PieceId.Of(content) != id)
        {
            throw new InvalidDataException("a piece of a configuration is missing or damaged");
        }

        var (objects, inner) = (new List<IMessage>(), new List<Run>());
        foreach (var item in Piece.Parser.ParseFrom(content).Items)
        {
            var message = type.Parser.ParseFrom(item.Fields);
            foreach (var part in item.Parts)
            {
                inner.AddRange(JoinPart(message, type.Fields[part.Field], [.. PieceId.ReadAll(part.Pieces.Memory)], read));
            }

            objects.Add(message);
        }

        return Remember(new Run(id, [.. objects], isLast, inner));
    }

    private List<Run> JoinPart(IMessage owner, FieldDescriptor field, PieceId[] ids, Func<PieceId, byte[]?> read)
    {
        var runs = ids.Select((id, index) => Join(id, field.MessageType, index == ids.Length - 1, read)).ToList();
        if (field.Accessor.GetValue(owner) is IList list)
        {
            runs.ForEach(run => Array.ForEach(run.Objects, member => list.Add(member)));
        }
        else
        {
            field.Accessor.SetValue(owner, runs[0].Objects[0]);
        }

        return runs;
    }

    private Run Remember(Run run)
    {
        if (_runs.TryAdd(run.Objects[0], run))
        {
            run.Inner.ForEach(inner => Remember(inner));
        }

        return run;
    }

    /// <param name="IsLast">Whether it may end only because its list did.</param>
    private sealed record Run(PieceId Id, IMessage[] Objects, bool IsLast, List<Run> Inner)
    {
        public bool IsAt(IList list, int start)
        {
            var rest = list.Count - start - Objects.Length;
            var same = 0;
            while (rest >= 0 && same < Objects.Length && ReferenceEquals(list[start + same], Objects[same]))
            {
                same++;
            }

            return same == Objects.Length && (rest == 0 || !IsLast);
        }
    }
}
