using System.Net;
using System.Security.Cryptography.X509Certificates;
using DscRouter.Api.V1;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Links;

/// <summary>
/// A connection as protocols see it: bytes arrive at a receiver, and leave through a bounded queue.
/// Any thread may call any member, and none blocks.
/// </summary>
internal abstract class Link
{
    /// <summary>How long a closing link waits for its last bytes to be read.</summary>
    public static readonly TimeSpan Linger = TimeSpan.FromSeconds(2);

    protected const string ClosedByPeer = "the peer closed the connection";

    private readonly TimeProvider _time;
    private ILinkReceiver? _receiver;
    private ITimer? _lingerTimer;
    private int _isClosing;
    private int _isReleased;

    protected Link(IPEndPoint local, IPEndPoint remote, TimeProvider time)
    {
        (Local, Remote, _time) = (local, remote, time);
        Queue = new SendQueue(Transmit);
    }

    public IPEndPoint Local { get; }

    public IPEndPoint Remote { get; }

    /// <summary>With TLS, the peer's certificate. Its chain is verified; whom it names is for the protocol to check.</summary>
    public X509Certificate2? RemoteCertificate { get; init; }

    public SendQueue Queue { get; }

    /// <summary>The transport, as in <see cref="EndpointSettings.Scheme"/>.</summary>
    public virtual string Scheme => RemoteCertificate is null ? "tcp" : "tls";

    /// <summary>More than one with multi-homing.</summary>
    public virtual IReadOnlyList<IPAddress> LocalAddresses => [Local.Address];

    /// <summary>With SCTP, the streams and paths as they are now. Null once the link has ended.</summary>
    public virtual AssociationStatus? Association() => null;

    /// <summary>Takes over those of the settings that can change while it is open.</summary>
    public virtual void Follow(EndpointSettings settings)
    {
    }

    /// <summary>Comes before anything is sent.</summary>
    public void Start(ILinkReceiver receiver)
    {
        _receiver = receiver;
        StartReceiving();
    }

    /// <summary>Stops receiving, sends what is queued and closes, within <see cref="Linger"/>.</summary>
    public void Close()
    {
        if (Interlocked.Exchange(ref _isClosing, 1) != 0)
        {
            return;
        }

        if (Interlocked.Exchange(ref _receiver, null) is null)
        {
            End(reset: false);
            return;
        }

        // Closing a socket with unread input resets it, and the peer may then lose our last message. So wait for its end.
        _lingerTimer = _time.CreateTimer(_ => End(reset: false), null, Linger, Timeout.InfiniteTimeSpan);
        Queue.Complete();
    }

    /// <summary>Resets the connection, dropping what is queued both here and in the kernel.</summary>
    public void Abort() => End(reset: true);

    protected abstract void StartReceiving();

    /// <summary>Sends from <see cref="SendQueue.Advance"/>, now or later, until that gives no more.</summary>
    protected abstract void Transmit(ReadOnlyMemory<byte> bytes);

    /// <summary>Frees the socket. Called once.</summary>
    /// <param name="reset">Whether the kernel must give up what it has not delivered, instead of trying on after the close.</param>
    protected abstract void Release(bool reset);

    protected void Deliver(ReadOnlySpan<byte> bytes)
    {
        try
        {
            Volatile.Read(ref _receiver)?.OnReceived(bytes);
        }
        catch (Exception fault)
        {
            // A bug costs one connection, and not the thread that serves thousands.
            Lose($"internal error: {fault}");
        }
    }

    /// <summary>Ends the link because of the peer or the network. The first cause is the one reported.</summary>
    /// <param name="afterwards">Is called once the receiver has been told.</param>
    protected void Lose(string reason, Action? afterwards = null)
    {
        var receiver = Interlocked.Exchange(ref _receiver, null);
        End(reset: false);
        if (receiver is not null || afterwards is not null)
        {
            // A send can fail while its caller holds the receiver's locks.
            ThreadPool.UnsafeQueueUserWorkItem(
                lost =>
                {
                    lost.receiver?.OnLost(lost.reason);
                    lost.afterwards?.Invoke();
                },
                (receiver, reason, afterwards),
                preferLocal: false);
        }
    }

    private void End(bool reset)
    {
        Volatile.Write(ref _receiver, null);
        if (Interlocked.Exchange(ref _isReleased, 1) == 0)
        {
            Queue.Discard();
            _lingerTimer?.Dispose();
            Release(reset);
        }
    }
}
