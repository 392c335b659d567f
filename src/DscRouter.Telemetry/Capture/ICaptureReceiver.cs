namespace DscRouter.Telemetry.Capture;

/// <summary>An application protocol's side of a <see cref="CaptureReader"/>.</summary>
internal interface ICaptureReceiver
{
    /// <summary>One direction of a TCP connection has data.</summary>
    /// <param name="fromStart">Its SYN was captured, so the first byte is the first that was sent.</param>
    IStreamReceiver OpenStream(Flow flow, bool fromStart);

    /// <summary>Whether SCTP messages with this payload protocol identifier are worth reassembling.</summary>
    bool Wants(Flow flow, uint payloadProtocol);

    /// <summary>Takes a whole SCTP user message, once however often it was sent.</summary>
    /// <returns>Whether it was of the receiver's protocol. Gaps in other protocols' associations are not warned of.</returns>
    bool Receive(Flow flow, uint payloadProtocol, ReadOnlySpan<byte> message, Stamp stamp);
}

/// <summary>Takes the bytes of one direction of a TCP connection, in order and each once.</summary>
internal interface IStreamReceiver
{
    /// <summary>The memory that it holds, which counts towards <see cref="CaptureLimits.TcpMemory"/>.</summary>
    long Held { get; }

    /// <summary>Whether the stream is of the receiver's protocol. Gaps in other protocols' streams are not warned of.</summary>
    bool IsRecognised { get; }

    void Receive(ReadOnlySpan<byte> bytes, Stamp stamp);

    /// <summary>What comes next does not follow on from what came last.</summary>
    void Gap();

    void End();
}
