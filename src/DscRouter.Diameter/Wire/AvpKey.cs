namespace DscRouter.Diameter.Wire;

/// <summary>What identifies an AVP: its code and its vendor, which is 0 for an AVP without the V flag.</summary>
internal readonly record struct AvpKey(uint Code, uint Vendor = 0)
{
    public override string ToString() => Vendor == 0 ? $"{Code}" : $"{Vendor}:{Code}";
}

/// <summary>One level of the way to an AVP: the nth AVP with this key, counted from 1.</summary>
internal readonly record struct AvpStep(AvpKey Key, int Instance = 1)
{
    /// <summary>The deepest nesting of grouped AVPs that is followed.</summary>
    public const int DeepestNesting = 16;
}
