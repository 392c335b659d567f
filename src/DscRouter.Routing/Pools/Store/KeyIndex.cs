namespace DscRouter.Routing.Pools.Store;

/// <summary>Looks at the records that have a key, newest first, under the lock of their chain.</summary>
internal interface IRecordVisitor
{
    /// <summary>Whether shorter prefixes need not be tried.</summary>
    bool IsSatisfied { get; }

    void Visit(int number, in BindingRecord record);
}

/// <summary>Finds records by their subscriber's keys. Its locks are taken last, and one at a time.</summary>
internal sealed class KeyIndex(RecordHeap records)
{
    /// <summary>Keeps chains short when a peer gives all its sessions one IMSI or address.</summary>
    public const int MostSessionsOfKey = 64;

    private readonly Chains[] _chains =
    [
        .. SubscriberKeys.Kinds.ToArray().SelectMany(kind => Enumerable.Range(0, RecordHeap.Shards).Select(_ => new Chains(records, kind))),
    ];

    // The lengths that prefixes have been bound with, of which a network has one or two.
    private readonly bool[] _prefixLengths = new bool[Ipv6Prefix.AddressBits + 1];

    /// <summary>Makes a record the newest with its key, if it has such a key.</summary>
    /// <returns>Whether the oldest had to make way.</returns>
    public bool Promote(int number, KeyKind kind)
    {
        ref readonly var keys = ref records[number].Keys;
        if (!keys.Has(kind))
        {
            return false;
        }

        if (kind == KeyKind.Ipv6)
        {
            _prefixLengths[keys.Ipv6.Length] = true;
        }

        var hash = keys.HashOf(kind);
        var chains = ChainsOf(kind, hash);
        lock (chains.Gate)
        {
            chains.Remove(number);
            chains.Add(number);
            for (var (other, count) = (number, 0); other != RecordHeap.None; other = chains.Next(other))
            {
                if (records[other].Keys.Shares(kind, keys) && ++count > MostSessionsOfKey)
                {
                    chains.Remove(other);
                    return true;
                }
            }

            return false;
        }
    }

    public void Remove(int number, KeyKind kind)
    {
        if (records[number].Keys.Has(kind))
        {
            var chains = ChainsOf(kind, records[number].HashOf(kind));
            lock (chains.Gate)
            {
                chains.Remove(number);
            }
        }
    }

    /// <summary>For IPv6, visits the prefixes that hold the wanted one, longest first.</summary>
    public void Search<TVisitor>(KeyKind kind, in SubscriberKeys wanted, ref TVisitor visitor)
        where TVisitor : struct, IRecordVisitor
    {
        if (!wanted.Has(kind))
        {
            return;
        }

        if (kind != KeyKind.Ipv6)
        {
            Walk(kind, wanted, ref visitor);
            return;
        }

        var length = wanted.Ipv6.Length + 1;
        while (!visitor.IsSatisfied && (length = _prefixLengths.AsSpan(0, length).LastIndexOf(true)) > 0)
        {
            Walk(kind, wanted with { Ipv6 = wanted.Ipv6.CutTo(length) }, ref visitor);
        }
    }

    private Chains ChainsOf(KeyKind kind, uint hash) => _chains[((kind - KeyKind.Ipv4) * RecordHeap.Shards) + RecordHeap.ShardOf(hash)];

    private void Walk<TVisitor>(KeyKind kind, in SubscriberKeys wanted, ref TVisitor visitor)
        where TVisitor : struct, IRecordVisitor
    {
        var hash = wanted.HashOf(kind);
        var chains = ChainsOf(kind, hash);
        lock (chains.Gate)
        {
            for (var number = chains.First(hash); number != RecordHeap.None; number = chains.Next(number))
            {
                if (records[number].Keys.Shares(kind, wanted))
                {
                    visitor.Visit(number, records[number]);
                }
            }
        }
    }
}
