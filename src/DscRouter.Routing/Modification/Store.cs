using System.Globalization;
using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary><c>store</c> and <c>append</c>, from either a <paramref name="source"/> or a <paramref name="text"/>.</summary>
internal sealed class Store(VariableOperand target, bool appends, Operand? source, Template? text) : Edit(source?.Path)
{
    // The longest 64-bit integer, in decimal.
    private const int MostDigits = 20;

    public static Store Parse(Arguments arguments, bool appends)
    {
        var target = arguments.Target();
        return arguments.Words.OneOf("the kind of source", ("avp", true), ("value", false))
            ? new Store(target, appends, arguments.SourceOf(target), null)
            : new Store(target, appends, null, arguments.TextFor(target, arguments.Words.Last("the value")));
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        var draft = Draft.For(routed);
        if (appends && target.TryRead(routed, out var earlier))
        {
            draft.Add(earlier);
        }

        var result = text?.WriteAs(target.Type, draft, routed.NotesIfAny?.Variables) ?? Copy(routed, source!, draft);
        return result == EditResult.Done ? target.Write(ref routed, draft) : result;
    }

    public override string Describe(in RoutedMessage routed) => target.Describe(routed);

    private static EditResult Copy(in RoutedMessage routed, Operand source, Draft draft)
    {
        if (!source.TryRead(routed, out var value))
        {
            return source.Absence;
        }

        if (AvpValues.ReadInteger(source.Type, value) is { } number)
        {
            Span<byte> digits = stackalloc byte[MostDigits];
            number.TryFormat(digits, out var length, default, CultureInfo.InvariantCulture);
            draft.Add(digits[..length]);
            return EditResult.Done;
        }

        draft.Add(value);
        return AvpTypes.Fits(source.Type, value) ? EditResult.Done : EditResult.Unfit;
    }
}
