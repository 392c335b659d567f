using System.Runtime.InteropServices;

namespace DscRouter.Transport.Sctp.Native;

/// <summary>Writes and reads the ancillary data of cmsg(3).</summary>
internal static class ControlMessages
{
    private static int HeaderLength => nint.Size + (2 * sizeof(int));

    /// <summary>Adds a message of zeros after <paramref name="used"/> bytes, and gives its data.</summary>
    public static Span<byte> Add(Span<byte> control, scoped ref int used, int level, int type, int length)
    {
        var message = control.Slice(used, Aligned(HeaderLength + length));
        used += message.Length;
        message.Clear();
        MemoryMarshal.Write(message, (nint)(HeaderLength + length));
        message.Put(nint.Size, level).Put(nint.Size + sizeof(int), type);
        return message.Slice(HeaderLength, length);
    }

    /// <summary>The data of the first message of this kind, or nothing.</summary>
    public static ReadOnlySpan<byte> Find(ReadOnlySpan<byte> control, int level, int type)
    {
        while (control.Length >= HeaderLength && (int)MemoryMarshal.Read<nint>(control) is var length && length >= HeaderLength)
        {
            if (control.Get<int>(nint.Size) == level && control.Get<int>(nint.Size + sizeof(int)) == type)
            {
                return control[HeaderLength..Math.Min(length, control.Length)];
            }

            control = control[Math.Min(Aligned(length), control.Length)..];
        }

        return default;
    }

    private static int Aligned(int length) => (length + nint.Size - 1) & -nint.Size;
}

/// <summary>The fields of C structures, by their offsets and in this machine's byte order.</summary>
internal static class Fields
{
    public static T Get<T>(this ReadOnlySpan<byte> structure, int offset)
        where T : unmanaged => MemoryMarshal.Read<T>(structure[offset..]);

    public static Span<byte> Put<T>(this Span<byte> structure, int offset, T value)
        where T : unmanaged
    {
        MemoryMarshal.Write(structure[offset..], value);
        return structure;
    }
}
