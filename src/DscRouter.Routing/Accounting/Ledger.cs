using System.Collections.Concurrent;

namespace DscRouter.Routing.Accounting;

/// <summary>
/// Accounts under keys that peers choose. Keys that have had a successful answer are proven, and the others have a quarter as
/// many places of their own, so that junk never takes a partner's.
/// </summary>
internal sealed class Ledger<TKey, TAccount>
    where TKey : notnull
    where TAccount : Account
{
    private const long Minute = 60_000_000_000;
    private const long Trial = 10 * Minute, LongestWithoutSuccess = 60 * Minute, LongestIdle = 24 * 60 * Minute;

    private readonly ConcurrentDictionary<TKey, Place> _places = [];
    private readonly Lock _gate = new();
    private volatile int _proven;
    private volatile int _unproven;
    private volatile bool _lacksProvenRoom;
    private volatile bool _lacksTrialRoom;
    private volatile bool _lackedProvenRoom;
    private long _nextSweep;

    public int Count => _proven + _unproven;

    public IEnumerable<TAccount> Accounts => _places.Select(entry => entry.Value.Account);

    /// <summary>Whether a key with a successful answer has found no place in the last minute or two.</summary>
    public bool IsFull => _lacksProvenRoom || _lackedProvenRoom;

    /// <param name="most">The number of places for proven keys.</param>
    /// <param name="open">Makes the account of a new key from <paramref name="source"/>.</param>
    /// <returns>Null if there is no room.</returns>
    public TAccount? Find<TSource>(TKey key, bool isSuccess, long now, int most, TSource source, Func<TSource, TAccount> open)
        where TSource : allows ref struct
    {
        if (_places.TryGetValue(key, out var place) ? isSuccess && !place.IsProven && _proven < most : HasRoom(isSuccess, most))
        {
            lock (_gate)
            {
                if (!_places.TryGetValue(key, out place) && HasRoom(isSuccess, most))
                {
                    _places[key] = place = new Place(open(source)) { Renewed = now, Used = now };
                    _unproven++;
                }

                if (isSuccess && place is { IsProven: false } && _proven < most)
                {
                    (place.IsProven, _proven, _unproven) = (true, _proven + 1, _unproven - 1);
                }
            }
        }

        place?.Used = now;
        place?.Renewed = isSuccess ? now : place.Renewed;
        return place?.Account;
    }

    /// <summary>Gives up the places that are long idle and, if others are waiting for them, those without a recent success.</summary>
    public void Sweep(long now)
    {
        if (now < _nextSweep)
        {
            return;
        }

        _nextSweep = now + Minute;
        foreach (var (key, place) in _places)
        {
            lock (_gate)
            {
                var isWanted = place.IsProven
                    ? _lacksProvenRoom && now - place.Renewed >= LongestWithoutSuccess
                    : _lacksTrialRoom && now - place.Renewed >= Trial;
                if ((isWanted || now - place.Used >= LongestIdle) && _places.TryRemove(key, out _))
                {
                    (_proven, _unproven) = place.IsProven ? (_proven - 1, _unproven) : (_proven, _unproven - 1);
                }
            }
        }

        (_lackedProvenRoom, _lacksProvenRoom, _lacksTrialRoom) = (_lacksProvenRoom, false, false);
    }

    private bool HasRoom(bool isSuccess, int most)
    {
        if (isSuccess ? _proven < most : _unproven < (most + 3) / 4)
        {
            return true;
        }

        _ = isSuccess ? _lacksProvenRoom = true : _lacksTrialRoom = true;
        return false;
    }

    // Threads may race on the times, which are only compared in minutes.
    private sealed class Place(TAccount account)
    {
        public TAccount Account => account;

        public bool IsProven { get; set; }

        public long Used { get; set; }

        /// <summary>When it was opened, or last had a success.</summary>
        public long Renewed { get; set; }
    }
}
