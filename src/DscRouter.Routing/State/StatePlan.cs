namespace DscRouter.Routing.State;

/// <summary>How a compiled step finds its live state.</summary>
internal readonly record struct Slot<T>(int Number)
    where T : LiveState;

/// <summary>The live state that a snapshot needs. It is filled while the snapshot is compiled.</summary>
internal sealed class StatePlan
{
    private readonly OrderedDictionary<(Type Type, object Key), Func<StateServices, LiveState>> _claims = [];

    /// <summary>Equal keys give the same state, within a snapshot and from one to the next.</summary>
    /// <param name="create">May throw an <see cref="IOException"/>, which refuses the change.</param>
    public Slot<T> Claim<T>(object key, Func<StateServices, T> create)
        where T : LiveState
    {
        _claims.TryAdd((typeof(T), key), create, out var number);
        return new Slot<T>(number);
    }

    /// <summary>Takes over what an earlier set has under the same keys, and makes the rest.</summary>
    public StateSet Realise(StateServices services, StateSet earlier) =>
        new([.. _claims.Select(claim => (claim.Key, earlier.Find(claim.Key) ?? claim.Value(services)))]);
}

/// <summary>The live state of one snapshot.</summary>
internal sealed class StateSet(List<((Type, object) Key, LiveState State)> members)
{
    public static readonly StateSet Empty = new([]);

    private readonly LiveState[] _all = [.. members.Select(member => member.State)];
    private readonly Dictionary<(Type, object), LiveState> _byKey = members.ToDictionary();

    public IReadOnlyList<LiveState> All => _all;

    public T Get<T>(Slot<T> slot)
        where T : LiveState => (T)_all[slot.Number];

    public LiveState? Find((Type, object) key) => _byKey.GetValueOrDefault(key);
}
