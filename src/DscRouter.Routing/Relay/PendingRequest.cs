using System.Numerics;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Realms;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Relay;

/// <summary>What stays with a request from one attempt to the next.</summary>
/// <param name="View">The one that <paramref name="Destination"/> belongs to, which finds its peers in it by number.</param>
/// <param name="Deadline">When its lifespan ends.</param>
/// <param name="IsPossibleDuplicate">Whether an earlier attempt may have been served, which the T flag tells the next peer.</param>
internal readonly record struct Errand(
    RelayConnection Origin, RelayView View, Destination Destination, long Deadline, int Retries = 0, bool IsPossibleDuplicate = false)
{
    /// <summary>Whether it was sent by <c>copy-to</c>, so that it is never retried and nobody hears of its end.</summary>
    public bool IsCopy { get; init; }

    /// <summary>The same errand under a later view, if that has a destination of the same name.</summary>
    public Errand Under(RelayView view) =>
        ReferenceEquals(view, View) ? this
        : Destination == DefaultRoute.Instance ? this with { View = view }
        : view.Steps.GetValueOrDefault(Destination.Name) is Destination namesake ? this with { View = view, Destination = namesake }
        : this;
}

/// <summary>A request that awaits its answer, as it was before it was addressed to one peer. Reused from request to request.</summary>
internal sealed class PendingRequest
{
    private const int SmallestBuffer = 512;
    private const int AlwaysKeptBuffer = 4096;

    private byte[] _buffer = [];
    private int _length;
    private Neighbour[]? _tried;
    private int _triedCount;
    private Notes? _notes;

    public Errand Errand { get; set; }

    /// <summary>The hop-by-hop id that it was sent with. The message keeps the one that it came with.</summary>
    public uint Id { get; set; }

    public long SentAt { get; set; }

    /// <summary>When to give up on this peer.</summary>
    public long AttemptDeadline { get; set; }

    /// <summary>The next one in whichever list it is in.</summary>
    public PendingRequest? Next { get; set; }

    public DiameterMessage Message => new(_buffer.AsSpan(0, _length));

    public ReadOnlySpan<Neighbour> Tried => _tried.AsSpan(0, _triedCount);

    public bool HasNotes { get; private set; }

    public Notes? NotesIfAny => HasNotes ? _notes : null;

    public Notes Notes
    {
        get
        {
            HasNotes = true;
            return _notes ??= new Notes();
        }
    }

    public int Memory => _buffer.Length;

    private Neighbour[] RoomForTried => _tried ??= new Neighbour[RetryPolicy.MostRetries + Redirection.MostRedirects + 1];

    public void Keep(in RoutedMessage request)
    {
        _length = request.Message.Bytes.Length;
        if (_length > _buffer.Length || _buffer.Length > Math.Max(AlwaysKeptBuffer, 16 * _length))
        {
            _buffer = new byte[Math.Max(SmallestBuffer, BitOperations.RoundUpToPowerOf2((uint)_length))];
        }

        request.Message.Bytes.CopyTo(_buffer);
        if (request.NotesIfAny is { } notes)
        {
            Notes.CopyFrom(notes);
        }

        _triedCount = request.Tried.Length;
        if (_triedCount > 0)
        {
            request.Tried.CopyTo(RoomForTried);
        }
    }

    /// <summary>The peers of the earlier attempts, and of this one.</summary>
    public ReadOnlySpan<Neighbour> TriedAnd(Neighbour peer)
    {
        RoomForTried[_triedCount] = peer;
        return _tried.AsSpan(0, _triedCount + 1);
    }

    /// <summary>Lets go of everything that it refers to.</summary>
    public void Clear()
    {
        Errand = default;
        _tried.AsSpan().Clear();
        if (HasNotes)
        {
            _notes!.Clear();
            HasNotes = false;
        }
    }
}
