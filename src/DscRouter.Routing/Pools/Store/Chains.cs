using System.Numerics;

namespace DscRouter.Routing.Pools.Store;

/// <summary>
/// One shard of the index by one kind of key: a hash table whose chains run through the records, newest first. It grows by linear
/// hashing, one bucket for one record, so that no call rehashes more than a chain. Its user holds <see cref="Gate"/>.
/// </summary>
internal sealed class Chains(RecordHeap records, KeyKind kind)
{
    private readonly Chunks<int> _buckets = new();
    private int _count;

    public Lock Gate { get; } = new();

    public int First(uint hash) => _count == 0 ? RecordHeap.None : Bucket(hash);

    public ref int Next(int number) => ref records[number].Next[(int)kind];

    public void Add(int number)
    {
        if (++_count > _buckets.Length)
        {
            Split();
        }

        ref var bucket = ref Bucket(records[number].HashOf(kind));
        (Next(number), bucket) = (bucket, number);
    }

    /// <summary>Does nothing if the record is not here.</summary>
    public void Remove(int number)
    {
        if (_count == 0)
        {
            return;
        }

        for (ref var link = ref Bucket(records[number].HashOf(kind)); link != RecordHeap.None; link = ref Next(link))
        {
            if (link == number)
            {
                link = Next(number);
                _count--;
                return;
            }
        }
    }

    private ref int Bucket(uint hash)
    {
        var mask = BitOperations.RoundUpToPowerOf2((uint)_buckets.Length) - 1;
        var index = (hash >> RecordHeap.ShardBits) & mask;
        return ref _buckets[(int)(index < _buckets.Length ? index : index & (mask >> 1))];
    }

    // A new bucket takes its records, in their order, from the one whose index lacks only its highest bit.
    private void Split()
    {
        var added = _buckets.Grow();
        if (added == 0)
        {
            return;
        }

        var bit = 1 << BitOperations.Log2((uint)added);
        ref var link = ref _buckets[added - bit];
        ref var tail = ref _buckets[added];
        while (link is not RecordHeap.None and var number)
        {
            if (((records[number].HashOf(kind) >> RecordHeap.ShardBits) & bit) == 0)
            {
                link = ref Next(number);
                continue;
            }

            (link, tail, Next(number)) = (Next(number), number, RecordHeap.None);
            tail = ref Next(number);
        }
    }
}
