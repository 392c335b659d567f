using System.Buffers.Binary;
using System.Security.Cryptography;

namespace DscRouter.Provisioning.Stores;

/// <summary>The name of a stored piece, which follows from its content.</summary>
internal readonly record struct PieceId(UInt128 Value)
{
    public const int Length = 16;

    public static PieceId Of(ReadOnlySpan<byte> content) => Read(SHA256.HashData(content));

    public static PieceId Read(ReadOnlySpan<byte> bytes) => new(BinaryPrimitives.ReadUInt128BigEndian(bytes));

    public static IEnumerable<PieceId> ReadAll(ReadOnlyMemory<byte> bytes) =>
        Enumerable.Range(0, bytes.Length / Length).Select(index => Read(bytes.Span[(index * Length)..]));

    public static byte[] ToBytes(IReadOnlyCollection<PieceId> ids)
    {
        var bytes = new byte[ids.Count * Length];
        foreach (var (index, id) in ids.Index())
        {
            BinaryPrimitives.WriteUInt128BigEndian(bytes.AsSpan(index * Length), id.Value);
        }

        return bytes;
    }

    public byte[] ToBytes() => ToBytes([this]);
}
