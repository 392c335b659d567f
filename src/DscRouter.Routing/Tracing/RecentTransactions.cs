namespace DscRouter.Routing.Tracing;

/// <summary>
/// The numbers of the transactions that a trace has taken up. The oldest give way, so those that never end need no timer. It has
/// one writer at a time, and any thread may ask <see cref="Contains"/>, which keeps unrelated traffic from taking a lock.
/// </summary>
internal sealed class RecentTransactions
{
    private const int BucketBits = 13;
    private const int Ways = 8;

    private readonly ulong[] _keys = new ulong[Ways << BucketBits];
    private readonly long[] _numbers = new long[Ways << BucketBits];

    /// <summary>A request keeps the ids that its client gave it for as long as it is here.</summary>
    public static ulong KeyOf(in Passage passage) =>
        (((ulong)passage.Request.HopByHop << 32) | passage.Request.EndToEnd)
        + ((ulong)passage.Client.Host.GetHashCode() * 0xc2b2ae3d27d4eb4f);

    public bool Contains(ulong key) => IndexOf(key) >= 0;

    /// <returns>0 if it is not known.</returns>
    public long NumberOf(ulong key) => IndexOf(key) is >= 0 and var index ? _numbers[index] : 0;

    public void Remove(ulong key)
    {
        if (IndexOf(key) is >= 0 and var index)
        {
            (_keys[index], _numbers[index]) = (0, 0);
        }
    }

    public void Add(ulong key, long number)
    {
        var (bucket, oldest) = (BucketOf(key), BucketOf(key));
        for (var index = bucket + 1; index < bucket + Ways; index++)
        {
            oldest = _numbers[index] < _numbers[oldest] ? index : oldest;
        }

        (_keys[oldest], _numbers[oldest]) = (key, number);
    }

    private static int BucketOf(ulong key) => (int)(((key ^ (key >> 29)) * 0x9e3779b97f4a7c15) >> (64 - BucketBits)) * Ways;

    private int IndexOf(ulong key) => _keys.AsSpan(BucketOf(key), Ways).IndexOf(key) is >= 0 and var way ? BucketOf(key) + way : -1;
}
