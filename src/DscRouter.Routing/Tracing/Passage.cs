using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Transport.Links;

namespace DscRouter.Routing.Tracing;

/// <summary>The four crossings of a relayed transaction, in their order.</summary>
internal enum Crossing
{
    RequestIn,
    RequestOut,
    AnswerIn,
    AnswerOut,
}

/// <summary>One message as it crosses a connection, with its transaction.</summary>
internal readonly ref struct Passage
{
    /// <summary>Exactly as on the wire, so its AVPs may be malformed.</summary>
    public required DiameterMessage Message { get; init; }

    public required bool IsReceived { get; init; }

    /// <summary>Who is at the other end of <see cref="Link"/>.</summary>
    public required Neighbour Peer { get; init; }

    public required Link Link { get; init; }

    /// <summary>The transaction's request as the tables left it.</summary>
    public required DiameterMessage Request { get; init; }

    public required Notes? Notes { get; init; }

    public required Neighbour Client { get; init; }

    /// <summary>Null while none is chosen.</summary>
    public required Neighbour? Server { get; init; }

    public Crossing Crossing => Message.IsRequest
        ? IsReceived ? Crossing.RequestIn : Crossing.RequestOut
        : IsReceived ? Crossing.AnswerIn : Crossing.AnswerOut;
}
