using System.Buffers;
using System.Text;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Topology;

/// <summary>What a host or realm looks like amid other bytes.</summary>
internal static class HostNames
{
    private const int LongestLabel = 63;

    public static SearchValues<byte> Characters { get; } =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."u8);

    public static bool IsText(ReadOnlySpan<byte> data) => !data.ContainsAnyExceptInRange((byte)' ', (byte)'~');

    /// <summary>RFC 1123, section 2.1, with the underscore that real networks use.</summary>
    public static bool IsValid(string name) =>
        name.Length <= DiameterIdentity.LongestLength
        && !Encoding.UTF8.GetBytes(name).AsSpan().ContainsAnyExcept(Characters)
        && name.Split('.').All(label => label is { Length: <= LongestLabel } and [not '-', ..] and [.., not '-']);

    public static bool StartsWith(ReadOnlySpan<byte> name, ReadOnlySpan<byte> start) =>
        name.Length >= start.Length && Ascii.EqualsIgnoreCase(name[..start.Length], start);

    public static bool EndsWith(ReadOnlySpan<byte> name, ReadOnlySpan<byte> end) =>
        name.Length >= end.Length && Ascii.EqualsIgnoreCase(name[^end.Length..], end);

    /// <summary>Finds the next run of <see cref="Characters"/>, starting at the end of the last.</summary>
    public static bool TryFindNext(ReadOnlySpan<byte> text, out int start, ref int end)
    {
        var gap = text[end..].IndexOfAny(Characters);
        start = end + gap;
        if (gap >= 0)
        {
            end = text[start..].IndexOfAnyExcept(Characters) is >= 0 and var length ? start + length : text.Length;
        }

        return gap >= 0;
    }

    /// <summary>The name that a part of the data belongs to, without a full stop after it. It looks no further than names reach.</summary>
    public static (int Start, int End) Around(ReadOnlySpan<byte> data, int start, int end)
    {
        var floor = Math.Max(0, start - DiameterIdentity.LongestLength);
        var after = data[end..Math.Min(data.Length, end + DiameterIdentity.LongestLength)];
        after = after.IndexOfAnyExcept(Characters) is >= 0 and var length ? after[..length] : after;
        return (floor + data[floor..start].LastIndexOfAnyExcept(Characters) + 1, end + after.TrimEnd((byte)'.').Length);
    }
}
