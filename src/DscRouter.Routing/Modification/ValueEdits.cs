using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary>The forms of <c>mod-avp-value</c>.</summary>
internal abstract class ValueEdit(AvpOperand target) : Edit(target.Path)
{
    protected AvpOperand Target => target;

    public static Edit Parse(Arguments arguments) => arguments.Words.OneOf<Func<Arguments, Edit>>(
        "the operation",
        ("insert", InsertIntoValue.Read),
        ("delete", DeleteFromValue.Read),
        ("replace", ReplaceValue.Read),
        ("byte-replace", PatchValue.ReadBytes),
        ("bitwise", PatchValue.ReadMask))(arguments);

    public override string Describe(in RoutedMessage routed) => target.Describe(routed);

    protected static AvpOperand StringAvp(Arguments arguments, string consequence) =>
        arguments.Avp() is var avp && AvpValues.IsText(avp.Type)
            ? avp
            : throw new CommandException($"{avp.Path.Leaf.Name} is not a string, so {consequence}.");
}

internal sealed class InsertIntoValue(AvpOperand target, Index place, Template text) : ValueEdit(target)
{
    public static InsertIntoValue Read(Arguments arguments)
    {
        var place = arguments.Words.OneOf("the side", ("left", Index.Start), ("right", Index.End));
        var target = StringAvp(arguments, "text cannot be inserted into it");
        return new InsertIntoValue(target, place, arguments.TextFor(target, arguments.Words.Last("the text")));
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        if (text.Constant is { } bytes)
        {
            return Target.Splice(ref routed, place..place, bytes);
        }

        var draft = Draft.For(routed);
        var result = Target.TryRead(routed, out _) ? text.WriteAs(Target.Type, draft, routed.NotesIfAny?.Variables) : EditResult.NoAvp;
        return result == EditResult.Done ? Target.Splice(ref routed, place..place, draft.Bytes) : result;
    }
}

internal sealed class DeleteFromValue(AvpOperand target, bool isLeft, int count) : ValueEdit(target)
{
    public static DeleteFromValue Read(Arguments arguments)
    {
        var isLeft = arguments.Words.OneOf("the side", ("left", true), ("right", false));
        return new DeleteFromValue(StringAvp(arguments, "bytes cannot be deleted from it"), isLeft, arguments.Number("the count", 1));
    }

    public override EditResult Apply(ref RoutedMessage routed) =>
        Target.TryRead(routed, out var value) && Math.Min(count, value.Length) is var deleted
            ? Target.Splice(ref routed, isLeft ? ..deleted : ^deleted.., [])
            : EditResult.NoAvp;
}

internal sealed class ReplaceValue(AvpOperand target, Template value) : ValueEdit(target)
{
    public static ReplaceValue Read(Arguments arguments)
    {
        var target = arguments.Avp();
        return new(target, arguments.ValueFor(target.Path.Leaf, target.Path.Steps, arguments.Words.Last("the value")));
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        if (value.Constant is { } bytes)
        {
            return Target.Splice(ref routed, .., bytes);
        }

        var draft = Draft.For(routed);
        var result = Target.TryRead(routed, out _) ? value.WriteAs(Target.Type, draft, routed.NotesIfAny?.Variables) : EditResult.NoAvp;
        return result == EditResult.Done ? Target.Write(ref routed, draft) : result;
    }
}

/// <summary><c>bitwise</c> and <c>byte-replace</c>, which never change a length.</summary>
internal sealed class PatchValue(AvpOperand target, Func<byte, byte, int> combine, byte[] bytes, int offset) : ValueEdit(target)
{
    public static PatchValue ReadBytes(Arguments arguments) => Read(arguments, (_, given) => given, isMask: false);

    public static PatchValue ReadMask(Arguments arguments) => Read(
        arguments,
        arguments.Words.OneOf<Func<byte, byte, int>>("the operator", ("and", (old, mask) => old & mask), ("or", (old, mask) => old | mask)),
        isMask: true);

    public override EditResult Apply(ref RoutedMessage routed)
    {
        if (!Target.TryRead(routed, out var value))
        {
            return EditResult.NoAvp;
        }

        var draft = Draft.For(routed);
        draft.Add(value);
        if (offset + bytes.Length > draft.Length)
        {
            return EditResult.Unfit;
        }

        var patched = draft.Bytes[offset..];
        for (var index = 0; index < bytes.Length; index++)
        {
            patched[index] = (byte)combine(patched[index], bytes[index]);
        }

        return Target.Write(ref routed, draft);
    }

    private static PatchValue Read(Arguments arguments, Func<byte, byte, int> combine, bool isMask)
    {
        var (target, what) = (arguments.Avp(), isMask ? "the mask" : "the value");
        var word = arguments.Words.Next(what);
        int? offset = arguments.Words.IsAtEnd ? null : arguments.Number("the offset", 0);
        var length = AvpTypes.FixedLength(target.Type);

        // Whoever writes 0x20 for ULR-Flags means the number, not its first byte.
        var width = isMask && offset is null && AvpValues.IntegerRange(target.Type) is not null ? 2 * length!.Value : 0;
        if (word is not ['0', 'x' or 'X', .. { Length: > 0 } digits] || !AvpValues.TryParseHex(digits.PadLeft(width, '0'), out var bytes))
        {
            throw new CommandException($"{what} must be 0x and pairs of hexadecimal digits, not {word.Quoted()}.");
        }

        return (offset ?? 0) + bytes.Length > length
            ? throw new CommandException($"{target.Path.Leaf.Name} has {length} bytes, and {what} would reach beyond them.")
            : new PatchValue(target, combine, bytes, offset ?? 0);
    }
}
