using System.Collections.ObjectModel;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;

namespace DscRouter.Routing.Explaining;

/// <summary>What an <see cref="ExplainRequest"/> and a <see cref="RouteTest"/> both ask, in fields of the same names.</summary>
/// <param name="Check">Where its problems go.</param>
internal sealed record Question(
    ObjectCheck Check, string Node, string From, RequestSample? Request, IReadOnlyList<string> Down, IReadOnlyList<string> Up)
{
    /// <summary>Whether to follow the request out to every eligible peer, and not only to the one whose turn it is.</summary>
    public bool AsksForDeliveries { get; init; }

    /// <summary>The AVPs of an answer to follow back, if any.</summary>
    public IReadOnlyDictionary<string, string> Answer { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    public static Question Of(ExplainRequest request, Problems problems) =>
        new(problems.About(request, "the request"), request.Node, request.From, request.Request, request.Down, request.Up)
        {
            Answer = request.Answer,
        };

    public static Question Of(RouteTest test, ObjectCheck check) => new(check, test.Node, test.From, test.Request, test.Down, test.Up);

    public int Field(string name) => Check.Owner.Descriptor.FindFieldByName(name).FieldNumber;
}
