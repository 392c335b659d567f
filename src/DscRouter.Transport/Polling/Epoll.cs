using System.ComponentModel;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace DscRouter.Transport.Polling;

[Flags]
internal enum Readiness : uint
{
    Readable = 0x001,
    Writable = 0x004,
    Failed = 0x008,
}

/// <summary>A level-triggered epoll instance: see epoll(7).</summary>
internal sealed partial class Epoll : IDisposable
{
    /// <summary>The token that <see cref="Wake"/> makes ready.</summary>
    public const long WakeToken = 0;

    private const int MostEvents = 256;
    private const int CloseOnExec = 0x80000;
    private const int Interrupted = 4;

    // struct epoll_event is 32 bits of flags and 64 of data, packed only on x86.
    private static readonly int DataOffset = RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.X86 ? 4 : 8;
    private static readonly int EventSize = DataOffset + sizeof(long);

    private readonly SafeFileHandle _handle = Own(epoll_create1(CloseOnExec));
    private readonly SafeFileHandle _wake = Own(eventfd(0, CloseOnExec));
    private readonly byte[] _events = new byte[MostEvents * EventSize];

    public Epoll() => Add(_wake, Readiness.Readable, WakeToken);

    private enum Operation
    {
        Add = 1,
        Delete = 2,
        Modify = 3,
    }

    public void Add(SafeHandle file, Readiness interest, long token) => Control(Operation.Add, file, interest, token);

    public void Modify(SafeHandle file, Readiness interest, long token) => Control(Operation.Modify, file, interest, token);

    public void Remove(SafeHandle file) => Control(Operation.Delete, file, 0, 0);

    /// <summary>Blocks until something is ready, and gives the number of events.</summary>
    /// <param name="blocks">False only looks.</param>
    public int Wait(bool blocks)
    {
        var count = epoll_wait(_handle, _events, MostEvents, blocks ? -1 : 0);
        return count < 0 && Marshal.GetLastPInvokeError() == Interrupted ? 0 : Checked(count);
    }

    public (long Token, Readiness Readiness) EventAt(int index)
    {
        var entry = _events.AsSpan(index * EventSize, EventSize);
        return (MemoryMarshal.Read<long>(entry[DataOffset..]), MemoryMarshal.Read<Readiness>(entry));
    }

    public void Wake() => Checked(eventfd_write(_wake, 1));

    /// <summary>Takes back every <see cref="Wake"/> so far. There must have been one.</summary>
    public void Rest() => Checked(eventfd_read(_wake, out _));

    public void Dispose()
    {
        _handle.Dispose();
        _wake.Dispose();
    }

    private void Control(Operation operation, SafeHandle file, Readiness interest, long token)
    {
        Span<byte> entry = stackalloc byte[EventSize];
        MemoryMarshal.Write(entry, interest);
        MemoryMarshal.Write(entry[DataOffset..], token);
        try
        {
            Checked(epoll_ctl(_handle, operation, file, entry));
        }
        catch (ObjectDisposedException) when (_handle.IsClosed)
        {
            // A lingering link outlived its loop, and there is nothing left to tell.
        }
    }

    private static SafeFileHandle Own(int descriptor) => new(Checked(descriptor), ownsHandle: true);

    private static int Checked(int result) => result >= 0 ? result : throw new Win32Exception(Marshal.GetLastPInvokeError());

    [LibraryImport("libc", SetLastError = true)]
    private static partial int epoll_create1(int flags);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int epoll_ctl(SafeHandle epoll, Operation operation, SafeHandle file, Span<byte> entry);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int epoll_wait(SafeHandle epoll, Span<byte> events, int mostEvents, int timeout);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int eventfd(uint initial, int flags);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int eventfd_write(SafeHandle file, ulong value);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int eventfd_read(SafeFileHandle file, out ulong value);
}
