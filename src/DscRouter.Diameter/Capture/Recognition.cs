using System.Buffers.Binary;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Capture;

internal enum Verdict
{
    /// <summary>A whole message starts here.</summary>
    Message,

    /// <summary>More bytes are needed to tell, or to complete it.</summary>
    Undecided,
    Other,
}

/// <summary>Decides whether bytes start with a Diameter message: RFC 6733, sections 3 and 4.1.</summary>
internal static class Recognition
{
    /// <summary>The longest message that a search stops at, which bounds how long a false start holds up what is behind it.</summary>
    public const int SearchLimit = 1 << 20;

    // Looking no further keeps a search linear in the length of the stream.
    private const int AvpsExamined = 64;
    private const uint SessionId = 263, OriginHost = 264;

    /// <summary>Where a message is due. A malformed one counts, as it would for the peer that received it.</summary>
    public static Verdict Follow(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [not DiameterMessage.Version, ..] => Verdict.Other,
        { Length: < 4 } => Verdict.Undecided,
        _ when DiameterMessage.DeclaredLength(bytes) < DiameterMessage.HeaderLength => Verdict.Other,
        _ => DiameterMessage.DeclaredLength(bytes) <= bytes.Length ? Verdict.Message : Verdict.Undecided,
    };

    /// <summary>Where the bytes could be anything: it takes a clean header, AVPs that fit it, and a Session-Id or Origin-Host.</summary>
    /// <param name="isAtBoundary">The bytes are the start of what was sent, and not somewhere in the middle.</param>
    public static Verdict Judge(ReadOnlySpan<byte> bytes, bool isAtBoundary)
    {
        var framing = Follow(bytes);
        if (framing == Verdict.Other || bytes.Length < DiameterMessage.HeaderLength)
        {
            return framing;
        }

        // Vendors' application ids, which fill messages, read as a version and a length. The AVP behind such a false start puts
        // its flags where the application would be, far above any that has been assigned.
        var header = new DiameterMessage(bytes);
        var length = DiameterMessage.DeclaredLength(bytes);
        if (length > SearchLimit || ((byte)header.Flags & 0x0f) != 0
            || (!isAtBoundary && header.Application is >= 0x0200_0000 and < uint.MaxValue))
        {
            return Verdict.Other;
        }

        var isIdentified = false;
        for (int offset = DiameterMessage.HeaderLength, count = 0; offset < length && count < AvpsExamined; count++)
        {
            if (offset + Avp.ShortHeaderLength > Math.Min(length, bytes.Length))
            {
                return offset + Avp.ShortHeaderLength > length ? Verdict.Other : Verdict.Undecided;
            }

            var flags = bytes[offset + 4];
            var avpLength = BinaryPrimitives.ReadInt32BigEndian(bytes[(offset + 4)..]) & 0xffffff;
            if ((flags & 0x1f) != 0 || avpLength < (flags >= 0x80 ? Avp.VendorHeaderLength : Avp.ShortHeaderLength)
                || offset + avpLength > length)
            {
                return Verdict.Other;
            }

            isIdentified |= BinaryPrimitives.ReadUInt32BigEndian(bytes[offset..]) is SessionId or OriginHost;
            offset += Avp.Padded(avpLength);
        }

        return isIdentified ? framing : Verdict.Other;
    }

    /// <summary>Whether the bytes start like a record of TLS or DTLS: a content type, then a version.</summary>
    public static bool IsEncrypted(ReadOnlySpan<byte> bytes) =>
        bytes is [>= 20 and <= 23, 3, <= 4, ..] or [>= 20 and <= 23, 0xfe, >= 0xfc, ..];
}
