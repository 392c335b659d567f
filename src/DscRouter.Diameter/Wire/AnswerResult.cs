namespace DscRouter.Diameter.Wire;

/// <summary>An answer's Result-Code or, with a vendor, its Experimental-Result. Code 0 means that it has neither.</summary>
internal readonly record struct AnswerResult(uint Code, uint Vendor = 0)
{
    public int EncodedLength => Vendor == 0 ? 12 : 32;

    /// <summary>Finds the result, and checks the lengths of all top-level AVPs on the way.</summary>
    public static bool TryRead(DiameterMessage answer, out AnswerResult result)
    {
        result = default;
        var reader = answer.Avps;
        while (reader.MoveNext())
        {
            var avp = reader.Current;
            if (avp.Is(AvpCode.ResultCode) && avp.TryReadUnsigned32(out var code))
            {
                result = new AnswerResult(code);
            }
            else if (avp.Is(AvpCode.ExperimentalResult) && result.Code == 0)
            {
                result = new(avp.Members.NumberOf(AvpCode.ExperimentalResultCode) ?? 0, avp.Members.NumberOf(AvpCode.VendorId) ?? 0);
            }
        }

        return !reader.IsMalformed;
    }

    public void Write(ref AvpWriter writer)
    {
        if (Vendor == 0)
        {
            writer.Unsigned32(AvpCode.ResultCode, Code);
            return;
        }

        var group = writer.StartGroup(AvpCode.ExperimentalResult);
        writer.Unsigned32(AvpCode.VendorId, Vendor);
        writer.Unsigned32(AvpCode.ExperimentalResultCode, Code);
        writer.EndGroup(group);
    }

    public override string ToString() => Vendor == 0 ? $"{Code}" : $"{Vendor}_{Code}";
}
