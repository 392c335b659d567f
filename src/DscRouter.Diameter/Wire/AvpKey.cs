using System.Text;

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

    /// <summary>If set, only the groups that pass it are counted.</summary>
    public AvpSelector? Selector { get; init; }
}

/// <summary>Chooses the groups that have a member with a certain value.</summary>
/// <param name="ignoresCase">Whether the member is a host or a realm.</param>
internal sealed class AvpSelector(AvpKey member, byte[] value, bool ignoresCase)
{
    public AvpKey Member => member;

    public byte[] Value => value;

    public bool IsValue(ReadOnlySpan<byte> data) => data.SequenceEqual(value) || (ignoresCase && Ascii.EqualsIgnoreCase(data, value));

    public bool Chooses(Avp group)
    {
        foreach (var avp in group.Members)
        {
            if (avp.Is(member) && IsValue(avp.Data))
            {
                return true;
            }
        }

        return false;
    }
}
