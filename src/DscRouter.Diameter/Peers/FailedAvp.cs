using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Peers;

/// <summary>The AVP that an error answer blames: RFC 6733, section 7.5. The default blames none.</summary>
internal readonly struct FailedAvp
{
    private readonly AvpHeader? _header;
    private readonly int _dataLength;
    private readonly byte[]? _data;

    private FailedAvp(AvpHeader header, int dataLength, byte[]? data = null) => (_header, _dataLength, _data) = (header, dataLength, data);

    public int EncodedLength => _header is { } header ? Avp.ShortHeaderLength + header.SizeWith(_dataLength) : 0;

    /// <summary>An example of an AVP: its header, and zeros of the least length that its type allows.</summary>
    public static FailedAvp ForMissing(AvpHeader header, AvpType? type = null) =>
        new(header, (type ?? DiameterDictionary.BuiltIn.Find(header.Key)?.Type) switch
        {
            AvpType.Integer32 or AvpType.Unsigned32 or AvpType.Float32 or AvpType.Enumerated or AvpType.Time => 4,
            AvpType.Integer64 or AvpType.Unsigned64 or AvpType.Float64 => 8,
            AvpType.Address => 6,
            _ => 0,
        });

    /// <summary>An AVP with an impossible length. It is given a possible one, so that the answer can be decoded.</summary>
    public static FailedAvp ForFault(ReadOnlySpan<byte> fault)
    {
        Span<byte> header = stackalloc byte[Avp.VendorHeaderLength];
        header.Clear();
        fault[..Math.Min(fault.Length, header.Length)].CopyTo(header);
        var avp = new Avp(header);
        return ForMissing(new AvpHeader(avp.Key, avp.Flags & (AvpFlags.Mandatory | AvpFlags.Protected)));
    }

    /// <summary>An AVP with a bad value, of which a long one is cut.</summary>
    public static FailedAvp ForValue(Avp avp)
    {
        var data = avp.Data[..Math.Min(avp.Data.Length, 1024)].ToArray();
        return new FailedAvp(new AvpHeader(avp.Key, avp.Flags), data.Length, data);
    }

    public void Write(ref AvpWriter writer)
    {
        if (_header is { } header)
        {
            var group = writer.StartGroup(AvpCode.FailedAvp);
            var data = writer.Data(header, _dataLength);
            data.Clear();
            _data?.CopyTo(data);
            writer.EndGroup(group);
        }
    }
}
