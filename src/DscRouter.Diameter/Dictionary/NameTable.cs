namespace DscRouter.Diameter.Dictionary;

/// <summary>Definitions of one kind, by name in any case and by number. The first name of a number is its primary one.</summary>
internal sealed class NameTable<TNumber, TDefinition>(NameTable<TNumber, TDefinition>? basis)
    where TNumber : notnull
    where TDefinition : class
{
    private readonly Dictionary<string, TDefinition> _byName = new(basis?._byName ?? [], StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<TNumber, TDefinition> _byNumber = new(basis?._byNumber ?? []);

    public IEnumerable<string> Names => _byName.Keys;

    public TDefinition? Named(string name) => _byName.TryGetValue(name, out var definition) ? definition : null;

    public TDefinition? Numbered(TNumber number) => _byNumber.TryGetValue(number, out var definition) ? definition : null;

    /// <summary>Adds a definition, unless its name is taken.</summary>
    public bool TryAdd(string name, TNumber number, TDefinition definition)
    {
        if (!_byName.TryAdd(name, definition))
        {
            return false;
        }

        AddWithoutName(number, definition);
        return true;
    }

    /// <summary>Adds a definition that is found only by its number, unless that is taken.</summary>
    public void AddWithoutName(TNumber number, TDefinition definition) => _byNumber.TryAdd(number, definition);

    /// <summary>Adds a definition, in place of the one with the same name and number if there is one.</summary>
    public void Set(string name, TNumber number, TDefinition definition)
    {
        if (Numbered(number) is not { } primary || ReferenceEquals(primary, Named(name)))
        {
            _byNumber[number] = definition;
        }

        _byName[name] = definition;
    }
}
