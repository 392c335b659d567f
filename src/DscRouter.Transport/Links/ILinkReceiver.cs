namespace DscRouter.Transport.Links;

/// <summary>The protocol on a link. Its methods run on socket threads, so they must not block.</summary>
internal interface ILinkReceiver
{
    /// <summary>The next bytes of the stream, valid only during the call. Calls for one link never overlap.</summary>
    void OnReceived(ReadOnlySpan<byte> bytes);

    /// <summary>The link failed or the peer closed it. Called at most once, and never from within a call to the link.</summary>
    void OnLost(string reason);
}
