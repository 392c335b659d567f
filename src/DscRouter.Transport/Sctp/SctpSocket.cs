using System.Buffers.Binary;
using System.Net;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp.Native;

namespace DscRouter.Transport.Sctp;

/// <summary>How one message is to be sent.</summary>
/// <param name="HasMore">Whether another follows at once, which may share its packet.</param>
internal readonly record struct Sending(int Stream, uint ProtocolId, bool HasMore = false, bool WantsQuickAcknowledgement = false);

/// <summary>What one read gave.</summary>
/// <param name="Length">0 at the end of the association, or minus an errno.</param>
/// <param name="IsEnd">Whether it completes its message.</param>
internal readonly record struct Piece(int Length, bool IsNotification = false, bool IsEnd = false);

/// <summary>
/// A one-to-one socket of RFC 6458 that never blocks, of whichever stack. Any thread may call any member, also after
/// <see cref="Close"/>. What gives an <c>int</c> gives 0 or an errno.
/// </summary>
/// <param name="family">Of its addresses, as the stack knows them.</param>
internal abstract class SctpSocket(SctpDialect dialect, ushort family)
{
    /// <summary>The size of struct sctp_sndinfo.</summary>
    protected const int SendInfoLength = 16;

    /// <summary>MSG_EOR.</summary>
    private const int EndOfRecord = 0x80;

    public SctpDialect Dialect => dialect;

    public ushort Family => family;

    /// <summary>The most bytes of a packet, or 0 if the stack finds that out.</summary>
    public virtual int PacketBytes => 0;

    public abstract List<IPEndPoint> LocalAddresses();

    /// <summary>The peer's addresses as the stack writes them.</summary>
    public abstract List<byte[]> RemoteAddresses();

    /// <summary>What one of <see cref="RemoteAddresses"/> stands for.</summary>
    public virtual IPEndPoint Describe(ReadOnlySpan<byte> address) => SocketAddresses.Read(address);

    public abstract int SetOption(int name, ReadOnlySpan<byte> value);

    public abstract int GetOption(int name, Span<byte> value);

    /// <returns>The longest message that it can then send.</returns>
    public abstract int SetBuffers(int bytes);

    /// <summary>From now on the handler, in place of any other, is called for as long as there is something to read or accept.</summary>
    public abstract void Watch(ReadyHandler? handler);

    /// <summary>After a send that would block: has the handler called once with <see cref="Readiness.Writable"/>.</summary>
    public abstract void AwaitRoom();

    public abstract int Listen();

    /// <returns>Null if none is waiting, or with an error.</returns>
    public abstract SctpSocket? Accept(out IPEndPoint? remote, out int error);

    /// <summary>Sends a whole message or none of it.</summary>
    public abstract int Send(ReadOnlySpan<byte> message, Sending sending);

    public abstract Piece Receive(Span<byte> buffer);

    /// <summary>Ends the association once all that was sent is acknowledged.</summary>
    public abstract void Shutdown();

    public abstract void Close(bool abort);

    protected void WriteSendInfo(Span<byte> info, Sending sending)
    {
        info.Put(0, (ushort)sending.Stream).Put(2, sending.WantsQuickAcknowledgement ? dialect.AcknowledgeAtOnceFlag : default);
        BinaryPrimitives.WriteUInt32BigEndian(info[4..], sending.ProtocolId);
    }

    protected Piece PieceOf(int length, int flags) =>
        length <= 0 ? new(length) : new(length, (flags & dialect.NotificationFlag) != 0, (flags & EndOfRecord) != 0);
}
