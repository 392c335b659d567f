namespace DscRouter.Telemetry.Capture;

/// <summary>What a pcapng Interface Description Block says of its packets.</summary>
internal sealed record PcapngInterface(int LinkType, uint SnapLength, Int128 UnitsPerSecond, long OffsetSeconds)
{
    public const int FixedLength = 8;

    private const int EndOfOptions = 0, TimeResolution = 9, TimeOffset = 14;

    public static PcapngInterface Parse(ReadOnlySpan<byte> body, CaptureInput input)
    {
        var description = new PcapngInterface(input.UInt16(body), input.UInt32(body[4..]), 1_000_000, 0);
        for (var options = body[FixedLength..]; options.Length >= 4;)
        {
            var (code, length) = (input.UInt16(options), input.UInt16(options[2..]));
            var padded = 4 + ((length + 3) & ~3);
            if (code == EndOfOptions || padded > options.Length)
            {
                break;
            }

            description = (code, length) switch
            {
                (TimeResolution, 1) => description with { UnitsPerSecond = UnitsOf(options[4]) },
                (TimeOffset, 8) => description with { OffsetSeconds = input.Int64(options[4..]) },
                _ => description,
            };
            options = options[padded..];
        }

        return description;
    }

    /// <summary>A time outside the years 1 to 9999 becomes the nearest one inside them.</summary>
    public DateTimeOffset TimeOf(ulong units)
    {
        var ticks = ((Int128)units * TimeSpan.TicksPerSecond / UnitsPerSecond) + ((Int128)OffsetSeconds * TimeSpan.TicksPerSecond);
        return new DateTimeOffset((long)Int128.Clamp(ticks + DateTime.UnixEpoch.Ticks, 0, DateTime.MaxValue.Ticks), TimeSpan.Zero);
    }

    // The top bit chooses powers of two over powers of ten. Past 2^96 units a second, every timestamp is below one tick.
    private static Int128 UnitsOf(byte resolution)
    {
        var units = Int128.One;
        for (var exponent = resolution & 0x7f; exponent > 0 && units < Int128.One << 96; exponent--)
        {
            units *= resolution < 0x80 ? 10 : 2;
        }

        return units;
    }
}
