using System.Net;
using DscRouter.Api.V1;
using DscRouter.Transport.Links;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp.Native;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Sctp;

/// <summary>
/// An association of any stack as a link. Each queued message is sent as one of SCTP's. What arrives is delivered as a stream
/// of bytes, so a message that comes in pieces needs no room here.
/// </summary>
internal sealed class SctpLink : Link
{
    // A turn ends after this many messages in either direction, so that one peer cannot starve the others.
    private const int MostMessagesInATurn = 256;

    // Enough for the start of any notification.
    private const int LeastRoom = 1024;

    // Held while sending, so that a hand-over can wait until this link has let go of the socket.
    private readonly Lock _sending = new();
    private readonly SctpSocket _socket;
    private readonly int _streams;
    private readonly Action<SctpSocket>? _onRestart;
    private volatile SctpSettings _settings;
    private volatile bool _areStreamsOpen;
    private volatile bool _awaitsStreams;
    private bool _hasSocket = true;
    private bool _isInNotification;

    /// <param name="onRestart">Takes the socket over if the peer restarts the association. Without it, that is aborted.</param>
    private SctpLink(
        SctpSocket socket, List<IPEndPoint> local, IPEndPoint remote, SctpSettings settings, TimeProvider time,
        Action<SctpSocket>? onRestart)
        : base(local[0], remote, time)
    {
        (_socket, _settings, _onRestart) = (socket, settings, onRestart);
        LocalAddresses = local.ConvertAll(end => end.Address);
        _streams = (int)Math.Max(socket.ReadStatus()?.OutboundStreams ?? 1, 1);
        Tune();
    }

    public SctpSocket Socket => _socket;

    public override string Scheme => _settings.Scheme;

    public override IReadOnlyList<IPAddress> LocalAddresses { get; }

    /// <param name="preferred">The local address to name first, if the association has it.</param>
    /// <returns>Null, with the socket closed, if the association has ended already.</returns>
    public static SctpLink? Over(
        SctpSocket socket, IPAddress? preferred, IPEndPoint remote, SctpSettings settings, TimeProvider time, Action<SctpSocket>? onRestart)
    {
        if (socket.LocalAddresses().OrderBy(local => !local.Address.Equals(preferred)).ToList() is [_, ..] addresses)
        {
            return new SctpLink(socket, addresses, remote, settings, time, onRestart);
        }

        socket.Close(abort: true);
        return null;
    }

    public override AssociationStatus? Association() => Volatile.Read(ref _hasSocket) ? _socket.ReadStatus() : null;

    public override void Follow(EndpointSettings settings)
    {
        if (settings.Sctp is { } next && next.Kind == _settings.Kind
            && (next.Parameters, next.Payload.LongestMessage) != (_settings.Parameters, _settings.Payload.LongestMessage))
        {
            _settings = next;
            Tune();
        }
    }

    protected override void StartReceiving() => _socket.Watch(OnReady);

    protected override void Transmit(ReadOnlyMemory<byte> bytes)
    {
        lock (_sending)
        {
            // The bytes are taken anew, because a socket that was handed over may wake us for its last link's sake.
            if (Volatile.Read(ref _hasSocket))
            {
                SendQueued(Queue.Advance(0));
            }
        }
    }

    protected override void Release(bool reset)
    {
        if (Interlocked.Exchange(ref _hasSocket, false))
        {
            _socket.Close(reset);
        }
    }

    private void Tune()
    {
        var (parameters, isMultiHomed) = (_settings.Parameters, _socket.RemoteAddresses().Count > 1);
        _socket.SetBuffers(_settings);
        if (isMultiHomed)
        {
            // Linux refuses a limit for the association that is above the sum of those that its paths have just then.
            _socket.Tune(parameters with { PathRetransmissions = parameters.AssociationRetransmissions });
        }

        _socket.Tune(parameters);
        if (isMultiHomed)
        {
            _socket.FailOverQuickly(parameters);
        }
    }

    private void SendQueued(ReadOnlyMemory<byte> bytes)
    {
        for (var left = MostMessagesInATurn; !bytes.IsEmpty;)
        {
            var (sent, outcome) = SendSome(bytes.Span, ref left);
            bytes = Queue.Advance(sent);
            switch (outcome)
            {
                case Outcome.Failed:
                    // Answers may still wait to be read. The receive side takes them, and then meets the same failure.
                    Queue.Discard();
                    return;
                case Outcome.Blocked:
                    _socket.AwaitRoom();
                    return;
                case Outcome.NeedsStreams:
                    _awaitsStreams = true;
                    _socket.Subscribe(_socket.Dialect.Events.SenderDry, isOn: true);
                    return;
            }
        }

        if (Queue.TryFinish())
        {
            _socket.Shutdown();
        }
    }

    private (int Sent, Outcome Outcome) SendSome(ReadOnlySpan<byte> queued, ref int left)
    {
        var (payload, bundles, sent) = (_settings.Payload, _settings.Parameters.Bundles, 0);
        while (sent < queued.Length)
        {
            var message = queued.Slice(sent, payload.LengthOf(queued[sent..]));
            var stream = payload.StreamOf(message, _streams);
            if (left-- == 0)
            {
                return (sent, Outcome.Blocked);
            }

            // The handshake on stream 0 must have arrived before anything can overtake it: RFC 6733, section 2.1.1.
            if (stream != 0 && !_areStreamsOpen)
            {
                return (sent, Outcome.NeedsStreams);
            }

            var hasMore = bundles && _areStreamsOpen && left > 0 && sent + message.Length < queued.Length;
            var error = Volatile.Read(ref _hasSocket)
                ? _socket.Send(message, new Sending(stream, payload.ProtocolId, hasMore, WantsQuickAcknowledgement: !_areStreamsOpen))
                : Errno.BadDescriptor;
            if (error == Errno.WouldBlock)
            {
                return (sent, Outcome.Blocked);
            }

            if (error != 0)
            {
                // After any other error the association is still there, and nothing else would end the link.
                if (error is not (Errno.BrokenPipe or Errno.ConnectionReset or Errno.NotConnected or Errno.ShuttingDown
                    or Errno.BadDescriptor))
                {
                    Lose($"cannot send {message.Length} bytes: {Errno.Describe(error)}");
                }

                return (sent, Outcome.Failed);
            }

            sent += message.Length;
        }

        return (sent, Outcome.Done);
    }

    private void OnReady(Readiness readiness, Span<byte> buffer)
    {
        if (readiness != Readiness.Writable)
        {
            Receive(buffer);
        }

        if ((readiness & Readiness.Writable) != 0)
        {
            Queue.Flush();
        }
    }

    private void Receive(Span<byte> buffer)
    {
        var (filled, piece) = (0, default(Piece));
        for (var left = MostMessagesInATurn; left > 0 && buffer.Length - filled >= LeastRoom; left--)
        {
            piece = _socket.Receive(buffer[filled..]);
            if (piece.Length <= 0 || piece.IsNotification)
            {
                break;
            }

            filled += piece.Length;
        }

        if (filled > 0)
        {
            Deliver(buffer[..filled]);
        }

        if (piece.IsNotification)
        {
            OnNotification(_isInNotification ? default : buffer.Slice(filled, piece.Length));
            _isInNotification = !piece.IsEnd;
        }
        else if (piece.Length <= 0 && piece.Length != -Errno.WouldBlock)
        {
            Lose(piece.Length == 0 ? ClosedByPeer : Errno.Describe(-piece.Length));
        }
    }

    // An association that has ended needs no notification, since the next read says so too.
    private void OnNotification(ReadOnlySpan<byte> notification)
    {
        var events = _socket.Dialect.Events;
        var kind = notification.Length < 12 ? 0 : notification.Get<ushort>(0);
        if (kind == events.SenderDry && _awaitsStreams)
        {
            _socket.Subscribe(events.SenderDry, isOn: false);
            (_awaitsStreams, _areStreamsOpen) = (false, true);
            Queue.Flush();
        }
        else if (kind == events.AssociationChange && notification.Get<ushort>(8) == events.Restart
            && Interlocked.Exchange(ref _hasSocket, false))
        {
            // RFC 9260, section 5.2.4.1: the association goes on, but the peer has forgotten all that was said on it.
            _socket.Watch(null);
            Lose("the peer has restarted", HandOver);
        }
    }

    private void HandOver()
    {
        lock (_sending)
        {
            _socket.Subscribe(_socket.Dialect.Events.SenderDry, isOn: false);
        }

        (_onRestart ?? (socket => socket.Close(abort: true)))(_socket);
    }

    private enum Outcome
    {
        Done,
        Blocked,
        NeedsStreams,
        Failed,
    }
}
