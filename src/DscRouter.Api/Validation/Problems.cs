using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Api.Validation;

/// <summary>A place in the model. Each view of the model turns it into its own kind of place, such as a line.</summary>
/// <param name="Owner">The message that holds the field. Places are told apart by its identity, not its content.</param>
/// <param name="FieldNumber">The field's number in its proto.</param>
/// <param name="Element">The index in a repeated field, or the key in a map.</param>
internal readonly record struct Place(IMessage Owner, int FieldNumber, object? Element = null)
{
    public FieldDescriptor Field => Owner.Descriptor.FindFieldByNumber(FieldNumber);
}

/// <summary>Something wrong in a configuration. The message names the object, the cause and, if it can, the remedy.</summary>
internal sealed record Problem(Place Place, string Message);

/// <summary>Collects what is wrong with a configuration, so that all of it is reported at once.</summary>
internal sealed class Problems
{
    /// <summary>Problems beyond this many are only counted.</summary>
    public const int Limit = 1000;

    private readonly List<Problem> _kept = [];
    private Problems? _warnings;

    /// <summary>What is valid but probably not meant. It stops nothing, since objects are often built up step by step.</summary>
    public Problems Warnings => _warnings ??= new Problems();

    public int Count { get; private set; }

    public IReadOnlyList<Problem> Kept => _kept;

    public void Add(Place place, string message)
    {
        if (++Count <= Limit)
        {
            _kept.Add(new Problem(place, message));
        }
    }

    public void Add(IMessage owner, int fieldNumber, string message) => Add(new Place(owner, fieldNumber), message);

    /// <summary>Starts checking one object, which messages call <paramref name="subject"/>, such as <c>peer "hss1"</c>.</summary>
    public ObjectCheck About(IMessage owner, string subject) => new(this, owner, subject);
}
