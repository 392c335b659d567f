using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary>Where a command reads or writes a value: an AVP that is no group, or a variable.</summary>
internal abstract class Operand
{
    /// <summary>Null for a variable.</summary>
    public virtual AvpPath? Path => null;

    /// <summary>A variable is an octet string.</summary>
    public AvpType Type => Path?.Leaf.Type ?? AvpType.OctetString;

    /// <summary>The result of an edit that finds no value here.</summary>
    public EditResult Absence => Path is null ? EditResult.NoVariable : EditResult.NoAvp;

    /// <summary>The value holds until the next change.</summary>
    public abstract bool TryRead(scoped in RoutedMessage routed, out ReadOnlySpan<byte> value);

    public abstract EditResult Write(ref RoutedMessage routed, scoped ReadOnlySpan<byte> value);

    public EditResult Write(ref RoutedMessage routed, Draft draft) => draft.IsTooLong ? EditResult.TooLong : Write(ref routed, draft.Bytes);

    /// <summary>Says what was written here, unless it is secret.</summary>
    public abstract string Describe(in RoutedMessage routed);
}

internal sealed class AvpOperand(AvpPath path) : Operand
{
    public override AvpPath Path => path;

    public override bool TryRead(scoped in RoutedMessage routed, out ReadOnlySpan<byte> value)
    {
        var isFound = routed.Message.TryFind(path.Steps.AsSpan(), out var avp);
        value = isFound ? avp.Data : default;
        return isFound;
    }

    public override EditResult Write(ref RoutedMessage routed, scoped ReadOnlySpan<byte> value) =>
        AvpTypes.Fits(path.Leaf.Type, value) ? Splice(ref routed, .., value) : EditResult.Unfit;

    /// <summary>The caller sees to it that the data still fits its type.</summary>
    public EditResult Splice(ref RoutedMessage routed, Range part, scoped ReadOnlySpan<byte> replacement)
    {
        var room = default(Offsets);
        var offsets = room[..path.Steps.Length];
        return !routed.Message.TryFind(path.Steps.AsSpan(), out _, offsets) ? EditResult.NoAvp
            : routed.TrySplice(offsets, part, replacement) ? EditResult.Done
            : EditResult.TooLong;
    }

    // The path leads nowhere once the member that chose its group has changed.
    public override string Describe(in RoutedMessage routed) =>
        SecretAvps.Covers(path) ? $"changed {path.Name.Printable()}, whose value is secret"
        : !routed.Message.TryFind(path.Steps.AsSpan(), out var avp) ? $"changed {path.Name.Printable()}"
        : $"{path.Name.Printable()} is now {AvpText.Show(path.Leaf, avp).Quoted()}";
}

internal sealed class VariableOperand(string name, bool isSecret) : Operand
{
    public string Name => name;

    public override bool TryRead(scoped in RoutedMessage routed, out ReadOnlySpan<byte> value)
    {
        value = default;
        return routed.NotesIfAny is { } notes && notes.Variables.TryGet(name, out value);
    }

    public override EditResult Write(ref RoutedMessage routed, scoped ReadOnlySpan<byte> value) =>
        routed.Notes.Variables.TrySet(name, value) ? EditResult.Done : EditResult.TooLongForVariables;

    public override string Describe(in RoutedMessage routed) => !isSecret && TryRead(routed, out var value)
        ? $"${{{name}}} is now {AvpText.Show(value).Quoted()}"
        : $"set ${{{name}}}, whose value is secret";
}
