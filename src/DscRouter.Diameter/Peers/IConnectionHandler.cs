using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Peers;

/// <summary>What a connection is good for, once its capabilities are exchanged.</summary>
internal enum ConnectionStatus
{
    /// <summary>Its requests are served, but it gets none until it has answered three watchdogs.</summary>
    Reopening,

    Okay,

    /// <summary>It missed a watchdog. What waits on it should go elsewhere.</summary>
    Suspect,

    /// <summary>A DPR has passed. It gets no new requests, but may still answer.</summary>
    Closing,

    Closed,
}

/// <summary>Takes over from the base protocol on one open connection. No method may block.</summary>
internal interface IConnectionHandler
{
    /// <summary>Whether no request is pending in either direction.</summary>
    bool IsIdle { get; }

    /// <summary>A request whose AVPs are not yet checked, valid only during the call. Messages never overlap.</summary>
    void OnRequest(DiameterMessage request, long now);

    void OnAnswer(DiameterMessage answer, long now);

    /// <summary>Called under the node's lock, on any thread, perhaps while a message is being handled.</summary>
    void OnStatusChanged(ConnectionStatus status);

    /// <summary>Called in the same way. A retiring connection must be given no new requests, and its own must be refused.</summary>
    void OnRetiringChanged(bool isRetiring);
}
