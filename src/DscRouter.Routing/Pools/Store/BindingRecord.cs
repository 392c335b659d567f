using System.Runtime.CompilerServices;

namespace DscRouter.Routing.Pools.Store;

/// <summary>
/// One bound session. It changes only under the lock of its Session-Id's chain, and a key only while it is out of that key's chain.
/// So whoever holds the lock of any of its chains may read its numbers.
/// </summary>
internal struct BindingRecord
{
    public SubscriberKeys Keys;
    public long Expiry;

    /// <summary>The next record in the chain of each <see cref="KeyKind"/>.</summary>
    public InlineArray5<int> Next;

    public uint SessionHash;

    /// <summary>Its <see cref="MemberState.Number"/>, or 0 in a free record.</summary>
    public int Member;

    public uint Affinity;
    public uint Opener;

    /// <summary>The Session-Id, the APN and the IP-Domain-Id, one after the other, in <see cref="TextCells"/>.</summary>
    public int Text;
    public ushort IdLength;
    public byte ApnLength;
    public byte DomainLength;

    public readonly int TextLength => IdLength + ApnLength + DomainLength;

    public readonly uint HashOf(KeyKind kind) => kind == KeyKind.Session ? SessionHash : Keys.HashOf(kind);
}

/// <summary>The records by number. Each belongs to the shard of its Session-Id's hash, whose lock guards adding and removing it.</summary>
internal sealed class RecordHeap
{
    public const int ShardBits = 6;
    public const int Shards = 1 << ShardBits;

    /// <summary>No record has this number.</summary>
    public const int None = 0;

    private readonly Chunks<BindingRecord>[] _records = [.. Enumerable.Range(0, Shards).Select(_ => new Chunks<BindingRecord>())];
    private readonly TextCells[] _texts = [.. Enumerable.Range(0, Shards).Select(_ => new TextCells())];
    private readonly int[] _free = new int[Shards];

    /// <summary>Every record's number is below this.</summary>
    public int End => (_records.Max(shard => shard.Length) + 1) << ShardBits;

    public ref BindingRecord this[int number] => ref _records[ShardOf((uint)number)][IndexOf(number)];

    public static int ShardOf(uint hashOrNumber) => (int)(hashOrNumber & (Shards - 1));

    /// <summary>Without the shard's lock, this is only a hint.</summary>
    public bool IsInUse(int number) => (uint)IndexOf(number) < _records[ShardOf((uint)number)].Length && this[number].Member != 0;

    public int Add(uint sessionHash, in SessionKeys session)
    {
        var shard = ShardOf(sessionHash);
        var number = _free[shard] == None ? ((_records[shard].Grow() + 1) << ShardBits) | shard : _free[shard];
        ref var record = ref this[number];
        _free[shard] = record.Next[0];
        record = new BindingRecord { SessionHash = sessionHash };
        Write(number, session.Id, session.Apn, session.Domain);
        return number;
    }

    public void Remove(int number)
    {
        var shard = ShardOf((uint)number);
        ref var record = ref this[number];
        _texts[shard].Remove(record.Text);
        (record.Member, record.Next[0], _free[shard]) = (0, _free[shard], number);
    }

    public bool HasId(int number, ReadOnlySpan<byte> id) =>
        this[number].IdLength == id.Length && Read(number, stackalloc byte[id.Length]).SequenceEqual(id);

    /// <summary>A record's keys with their text, which is put into <paramref name="room"/>.</summary>
    /// <param name="room">At least <see cref="BindingRecord.TextLength"/> bytes.</param>
    public SessionKeys KeysOf(int number, Span<byte> room)
    {
        ref var record = ref this[number];
        var text = Read(number, room[..record.TextLength]);
        return new SessionKeys
        {
            Id = text[..record.IdLength],
            Apn = text.Slice(record.IdLength, record.ApnLength),
            Domain = text[^record.DomainLength..],
            Subscriber = record.Keys,
        };
    }

    /// <summary>Replaces the APN and the IP-Domain-Id with those that are given.</summary>
    public void Rewrite(int number, in SessionKeys given)
    {
        var known = KeysOf(number, stackalloc byte[this[number].TextLength]);
        _texts[ShardOf((uint)number)].Remove(this[number].Text);
        Write(number, known.Id, given.Apn.IsEmpty ? known.Apn : given.Apn, given.Domain.IsEmpty ? known.Domain : given.Domain);
    }

    private static int IndexOf(int number) => (number >> ShardBits) - 1;

    private Span<byte> Read(int number, Span<byte> room) => _texts[ShardOf((uint)number)].Read(this[number].Text, room);

    private void Write(int number, ReadOnlySpan<byte> id, ReadOnlySpan<byte> apn, ReadOnlySpan<byte> domain)
    {
        Span<byte> text = stackalloc byte[id.Length + apn.Length + domain.Length];
        id.CopyTo(text);
        apn.CopyTo(text[id.Length..]);
        domain.CopyTo(text[^domain.Length..]);
        ref var record = ref this[number];
        record.Text = _texts[ShardOf((uint)number)].Add(text);
        (record.IdLength, record.ApnLength, record.DomainLength) = ((ushort)id.Length, (byte)apn.Length, (byte)domain.Length);
    }
}
