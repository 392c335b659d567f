namespace DscRouter.Transport.Links;

/// <summary>
/// The bytes that wait to leave on one link. Writers fill one buffer while the other is being sent, so no lock is held
/// during a system call.
/// </summary>
/// <param name="transmit">Starts sending. It is not called again until <see cref="Advance"/> has run dry.</param>
internal sealed class SendQueue(Action<ReadOnlyMemory<byte>> transmit)
{
    private readonly Lock _gate = new();
    private SendBuffer _filling = new();
    private SendBuffer _sending = new();
    private bool _isScheduled;
    private volatile bool _isClosed;
    private volatile bool _isFinishDue;
    private volatile bool _isCongested;
    private volatile int _bytes;

    /// <summary>The most bytes that may wait. Small until the protocol knows the peer and raises it.</summary>
    public int Limit { get; set; } = 64 * 1024;

    public int Bytes => _bytes;

    public bool IsClosed => _isClosed;

    /// <summary>True from when half the limit is reached until a quarter is left.</summary>
    public bool IsCongested => _isCongested;

    /// <summary>Makes room for one message, to be written in place before the reservation is disposed.</summary>
    /// <returns>False if the queue is full or closed.</returns>
    public bool TryReserve(int length, out Reservation reservation)
    {
        var scope = _gate.EnterScope();
        if (_isClosed || length > Limit - _bytes)
        {
            scope.Dispose();
            reservation = default;
            return false;
        }

        _bytes += length;
        if (_bytes >= Limit / 2)
        {
            _isCongested = true;
        }

        reservation = new Reservation(this, scope, _filling.Append(length));
        return true;
    }

    public bool TrySend(ReadOnlySpan<byte> message)
    {
        if (!TryReserve(message.Length, out var reservation))
        {
            return false;
        }

        message.CopyTo(reservation.Bytes);
        reservation.Dispose();
        return true;
    }

    /// <summary>For the link: takes <paramref name="sent"/> bytes off the queue and gives the next ones, if any.</summary>
    public ReadOnlyMemory<byte> Advance(int sent)
    {
        lock (_gate)
        {
            _sending.Consume(sent);
            if (_sending.Unsent.IsEmpty)
            {
                (_sending, _filling) = (_filling, _sending);
            }

            _bytes = _sending.Unsent.Length + _filling.Unsent.Length;
            if (_bytes <= Limit / 4)
            {
                _isCongested = false;
            }

            _isScheduled = _bytes > 0;
            return _sending.Unsent;
        }
    }

    /// <summary>For the link: true once, when the queue is complete and empty, and the stream should be ended.</summary>
    public bool TryFinish() => _isFinishDue && _bytes == 0 && Interlocked.Exchange(ref _isFinishDue, false);

    internal void Flush() => transmit(Advance(0));

    /// <summary>Takes no more messages, and sends the rest.</summary>
    internal void Complete()
    {
        var scope = _gate.EnterScope();
        _isFinishDue = !_isClosed;
        _isClosed = true;
        Schedule(ref scope);
    }

    internal void Discard()
    {
        lock (_gate)
        {
            // A send may still be reading the old buffers, so they are left to the collector and not reused.
            (_sending, _filling, _bytes, _isClosed) = (new SendBuffer(), new SendBuffer(), 0, true);
        }
    }

    private void Schedule(ref Lock.Scope scope)
    {
        var wasScheduled = _isScheduled;
        _isScheduled = true;
        scope.Dispose();
        if (!wasScheduled)
        {
            SendBatch.Add(this);
        }
    }

    /// <summary>Room in the queue. Other writers wait until it is disposed, so nothing but copying belongs in between.</summary>
    internal ref struct Reservation(SendQueue queue, Lock.Scope scope, Span<byte> bytes)
    {
        private Lock.Scope _scope = scope;

        public Span<byte> Bytes { get; } = bytes;

        public void Dispose() => queue.Schedule(ref _scope);
    }
}
