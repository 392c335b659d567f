using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tables;

/// <summary>Looks at one part of a request, and gives the number of a <see cref="Rule"/>.</summary>
internal abstract class Matcher
{
    /// <summary>An AVP table has this or <see cref="Ranges"/>, from which its next form may start.</summary>
    public virtual ByteIndex? Values => null;

    public virtual RangeIndex? Ranges => null;

    public abstract int Match(in RoutedMessage request);

    /// <summary>The record that <see cref="Match"/> finds, or null. Only explanations ask, since it takes a lock.</summary>
    public abstract TableRecord? FindRecord(in RoutedMessage request);

    /// <summary>What it makes of an AVP's data, in words, or null if it matches the data as it is.</summary>
    public virtual string? Show(ReadOnlySpan<byte> data) => null;
}

internal sealed class PeerMatcher(ByteIndex hosts) : Matcher
{
    public override int Match(in RoutedMessage request) => hosts.Find(request.Sender.Host.Bytes);

    public override TableRecord? FindRecord(in RoutedMessage request) => hosts.FindRecord(request.Sender.Host.Bytes);
}

internal sealed class CommandMatcher(RangeIndex codes) : Matcher
{
    public override int Match(in RoutedMessage request) => codes.Find(request.Message.Command);

    public override TableRecord? FindRecord(in RoutedMessage request) => codes.FindRecord(request.Message.Command);
}

internal sealed class ApplicationMatcher(RangeIndex ids) : Matcher
{
    public override int Match(in RoutedMessage request) => ids.Find(request.Message.Application);

    public override TableRecord? FindRecord(in RoutedMessage request) => ids.FindRecord(request.Message.Application);
}

internal sealed class AvpBytesMatcher(AvpPath path, ByteIndex values) : Matcher
{
    public override ByteIndex Values => values;

    public override int Match(in RoutedMessage request) =>
        request.Message.TryFind(path.Steps.AsSpan(), out var avp) ? values.Find(avp.Data) : Rule.NoAvp;

    public override TableRecord? FindRecord(in RoutedMessage request) =>
        request.Message.TryFind(path.Steps.AsSpan(), out var avp) ? values.FindRecord(avp.Data) : null;
}

/// <summary>Matches an integer AVP, or one whose text is a number. Data that is neither takes the default.</summary>
internal sealed class AvpRangeMatcher(AvpPath path, RangeIndex ranges) : Matcher
{
    private const int MostDigits = 19;

    public override RangeIndex Ranges => ranges;

    /// <summary>Maps the values of a type to unsigned numbers in the same order.</summary>
    public static ulong Ordered(AvpType type, Int128 value) =>
        type is AvpType.Integer32 or AvpType.Integer64 or AvpType.Enumerated ? (ulong)(value - long.MinValue) : (ulong)value;

    public static bool TryReadDigits(ReadOnlySpan<byte> text, out ulong number)
    {
        number = 0;
        if (text.Length is 0 or > MostDigits || text.ContainsAnyExceptInRange((byte)'0', (byte)'9'))
        {
            return false;
        }

        foreach (var digit in text)
        {
            number = (number * 10) + (ulong)(digit - '0');
        }

        return true;
    }

    public override int Match(in RoutedMessage request) =>
        !request.Message.TryFind(path.Steps.AsSpan(), out var avp) ? Rule.NoAvp
        : Read(avp, path.Leaf.Type) is { } value ? ranges.Find(Ordered(path.Leaf.Type, value))
        : Rule.Default;

    public override TableRecord? FindRecord(in RoutedMessage request) =>
        request.Message.TryFind(path.Steps.AsSpan(), out var avp) && Read(avp, path.Leaf.Type) is { } value
            ? ranges.FindRecord(Ordered(path.Leaf.Type, value))
            : null;

    private static Int128? Read(Avp avp, AvpType type) =>
        !AvpValues.IsText(type) ? AvpValues.ReadInteger(type, avp.Data) : TryReadDigits(avp.Data, out var value) ? value : null;
}

/// <summary>Matches what a <see cref="Preparation"/> makes of an AVP. Data that it makes nothing of takes the default.</summary>
internal sealed class PreparedMatcher(AvpPath path, Preparation preparation, ByteIndex? values, RangeIndex? ranges) : Matcher
{
    public override ByteIndex? Values => values;

    public override RangeIndex? Ranges => ranges;

    public override int Match(in RoutedMessage request) =>
        !request.Message.TryFind(path.Steps.AsSpan(), out var avp) ? Rule.NoAvp
        : !preparation.TryPrepare(avp.Data, stackalloc byte[Preparation.Room], out var key) ? Rule.Default
        : values is not null ? values.Find(key)
        : AvpRangeMatcher.TryReadDigits(key, out var number) ? ranges!.Find(number)
        : Rule.Default;

    public override TableRecord? FindRecord(in RoutedMessage request) =>
        !request.Message.TryFind(path.Steps.AsSpan(), out var avp) ? null
        : !preparation.TryPrepare(avp.Data, new byte[Preparation.Room], out var key) ? null
        : values is not null ? values.FindRecord(key)
        : AvpRangeMatcher.TryReadDigits(key, out var number) ? ranges!.FindRecord(number)
        : null;

    public override string Show(ReadOnlySpan<byte> data) => preparation.TryPrepare(data, new byte[Preparation.Room], out var key)
        ? preparation.Show(key)
        : $"{AvpText.Show(data)}, which gives nothing to match";
}

/// <summary>Turns an AVP's data into the key that a table looks for.</summary>
internal abstract class Preparation
{
    /// <summary>Enough for any key that is not a part of the data. The longest is that of an IPv6 address.</summary>
    public const int Room = 1 + 128;

    public abstract bool TryPrepare(ReadOnlySpan<byte> data, Span<byte> room, out ReadOnlySpan<byte> key);

    public abstract string Show(ReadOnlySpan<byte> key);
}
