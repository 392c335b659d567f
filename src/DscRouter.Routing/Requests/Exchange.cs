using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Requests;

/// <summary>A request and how it ended.</summary>
internal readonly ref struct Exchange
{
    /// <summary>The request as the tables left it, before anything was done to it for one peer.</summary>
    public required DiameterMessage Request { get; init; }

    public required Neighbour Client { get; init; }

    /// <summary>The peer that it was last sent to, or null if it never was.</summary>
    public Neighbour? Server { get; init; }

    /// <summary>When it was sent there.</summary>
    public long SentAt { get; init; }

    public required long Now { get; init; }

    /// <summary>The server's answer as it came. Its bytes are empty if there was none.</summary>
    public DiameterMessage Answer { get; init; }

    /// <summary>The server's result, or else our own. Code 0 if the request was discarded.</summary>
    public AnswerResult Result { get; init; }

    /// <summary>Why the client gets an answer of our own, or none. Null while it is to get the server's.</summary>
    public Refusal? Refusal { get; init; }

    /// <summary>Whether a change of the configuration came between, so that the request starts again as a new one.</summary>
    public bool IsWithdrawn { get; init; }

    public bool IsAnswered => !Answer.Bytes.IsEmpty;
}

/// <summary>Something that wants to hear how a request ended. It asks through <see cref="Notes.Observe"/>.</summary>
internal interface IObserver
{
    /// <summary>Called once, after all tables and before the client gets its answer, and never for a rehearsal.</summary>
    /// <param name="node">The view that the request was routed under when the observer asked.</param>
    void OnEnded(in Exchange exchange, Notes notes, NodeView node);
}
