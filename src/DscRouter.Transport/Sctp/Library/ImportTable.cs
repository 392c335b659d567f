using System.Globalization;
using System.Runtime.InteropServices;

namespace DscRouter.Transport.Sctp.Library;

/// <summary>The addresses through which one loaded library calls the functions of others: elf(5). Nobody else uses them.</summary>
internal sealed unsafe partial class ImportTable
{
    private const int LinkMap = 2;
    private const int Readable = 1;
    private const int Writable = 2;

    private readonly nint _base;
    private readonly Dictionary<Tag, nint> _dynamic = [];

    /// <exception cref="IOException">The process has 32 bits.</exception>
    public ImportTable(nint library)
    {
        nint* map = null;
        if (!Environment.Is64BitProcess || dlinfo(library, LinkMap, &map) != 0)
        {
            throw new IOException("libusrsctp over raw IP needs a 64-bit system. Use the kernel's SCTP, or the transport sctp_udp.");
        }

        _base = map[0];
        for (var entry = (nint*)map[2]; entry[0] != 0; entry += 2)
        {
            _dynamic[(Tag)entry[0]] = entry[1];
        }
    }

    private enum Tag : long
    {
        CallsLength = 2,
        Names = 5,
        Symbols = 6,
        Data = 7,
        DataLength = 8,
        Calls = 23,
    }

    /// <summary>Has the library call <paramref name="replacement"/> wherever it would call the function of that name.</summary>
    /// <exception cref="IOException">It calls no such function.</exception>
    public void Replace(string name, void* replacement)
    {
        // A library that was built with -fno-plt has its calls among its data.
        var slot = Find(name, Tag.Calls, Tag.CallsLength) ?? Find(name, Tag.Data, Tag.DataLength) ?? throw Failure(name);
        var (page, wasWritable) = (slot & -Environment.SystemPageSize, IsWritable(slot));
        if (!wasWritable && mprotect(page, Environment.SystemPageSize, Readable | Writable) != 0)
        {
            throw Failure(name);
        }

        *(void**)slot = replacement;
        _ = wasWritable || mprotect(page, Environment.SystemPageSize, Readable) == 0;
    }

    private static IOException Failure(string name) =>
        new($"this build of libusrsctp does not let its calls of {name} be followed. Use the kernel's SCTP, or the transport sctp_udp.");

    private static bool IsWritable(nint address) => File.ReadLines("/proc/self/maps").Select(line => line.Split(['-', ' '], 3)).Any(
        fields => fields[2][1] == 'w' && Hexadecimal(fields[0]) <= address && address < Hexadecimal(fields[1]));

    private static nint Hexadecimal(string text) => nint.Parse(text, NumberStyles.HexNumber, CultureInfo.InvariantCulture);

    [LibraryImport("libdl.so.2")]
    private static partial int dlinfo(nint library, int request, void* result);

    [LibraryImport("libc")]
    private static partial int mprotect(nint address, nint length, int protection);

    private nint? Find(string name, Tag table, Tag length)
    {
        var count = (int)_dynamic.GetValueOrDefault(length) / sizeof(Relocation);
        foreach (var relocation in new ReadOnlySpan<Relocation>((void*)AddressOf(table), count))
        {
            var symbol = (Symbol*)AddressOf(Tag.Symbols) + (relocation.Info >> 32);
            if (Marshal.PtrToStringUTF8(AddressOf(Tag.Names) + symbol->NameAt) == name)
            {
                return _base + relocation.Offset;
            }
        }

        return null;
    }

    // Some loaders have added the base already.
    private nint AddressOf(Tag tag) => _dynamic.GetValueOrDefault(tag) is var value && value < _base ? _base + value : value;

    /// <summary>Elf64_Rela.</summary>
    private readonly record struct Relocation(nint Offset, ulong Info, long Addend);

    /// <summary>Elf64_Sym.</summary>
    private readonly record struct Symbol(int NameAt, int Kind, long Value, long Size);
}
