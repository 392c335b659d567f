using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary>The part of a value that a <see cref="RegexEdit"/> replaces.</summary>
internal enum RegexPart
{
    Before,
    Start,
    Match,
    End,
    After,
}

/// <summary><c>regsub</c> and its kin: put text, or nothing, in the place of a part of a value.</summary>
internal sealed class RegexEdit(Operand subject, BytePattern pattern, RegexPart part, bool takesAll, Template text) : Edit(subject.Path)
{
    public static RegexEdit Parse(Arguments arguments, RegexPart part, bool hasText)
    {
        var takesAll = arguments.Words.TryTake("all");
        if (takesAll && part is RegexPart.Before or RegexPart.After)
        {
            throw new CommandException("this command works on the first match only. Leave out all.");
        }

        var subject = arguments.AvpOrVariable();
        var pattern = arguments.PatternFor(subject, isLast: !hasText);
        var text = arguments.TextFor(subject, hasText ? arguments.Words.Last("the text") : "", pattern);
        return new RegexEdit(subject, pattern, part, takesAll, text);
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        if (!subject.TryRead(routed, out var value))
        {
            return subject.Absence;
        }

        if (value.Length > BytePattern.LongestInput)
        {
            return EditResult.TooLongForRegex;
        }

        var (draft, copied, from) = (Draft.For(routed), 0, 0);
        while (from <= value.Length && pattern.TryFind(value, from, text.HighestGroup > 0, out var match))
        {
            var (start, end) = part switch
            {
                RegexPart.Before => (0, match.Start),
                RegexPart.Start => (match.Start, match.Start),
                RegexPart.Match => (match.Start, match.End),
                RegexPart.End => (match.End, match.End),
                _ => (match.End, value.Length),
            };
            draft.Add(value[copied..start]);
            if (!text.TryWrite(draft, routed.NotesIfAny?.Variables, match))
            {
                return EditResult.NoVariable;
            }

            (copied, from) = (end, takesAll ? Math.Max(match.End, match.Start + 1) : int.MaxValue);
        }

        draft.Add(value[copied..]);
        return from == 0 ? EditResult.NoMatch : subject.Write(ref routed, draft);
    }

    public override string Describe(in RoutedMessage routed) => subject.Describe(routed);
}

/// <summary><c>regstore</c>.</summary>
/// <param name="targets">For the whole match and then each group. Null for those that are not wanted.</param>
internal sealed class RegexStore(VariableOperand?[] targets, Operand source, BytePattern pattern) : Edit(source.Path)
{
    public static RegexStore Parse(Arguments arguments)
    {
        VariableOperand?[] targets =
            [.. arguments.Words.Next("the variable").Split(',').Select(word => word == "-" ? null : arguments.Target(word))];
        var source = arguments.SourceOf(targets.OfType<VariableOperand>());
        var pattern = arguments.PatternFor(source, isLast: true);
        return targets[^1] is null ? throw new CommandException("the list of variables must end with one.")
            : targets.Length > pattern.Groups + 1 ? throw new CommandException(
                $"the regex has no group {targets.Length - 1}. The first variable is for the whole match, and - leaves that out.")
            : new RegexStore(targets, source, pattern);
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        if (!source.TryRead(routed, out var value))
        {
            return source.Absence;
        }

        if (value.Length > BytePattern.LongestInput)
        {
            return EditResult.TooLongForRegex;
        }

        // A source that is a variable would move when another is stored.
        var draft = Draft.For(routed);
        draft.Add(value);
        var result = pattern.TryFind(draft.Bytes, 0, targets.Length > 1, out var match) ? EditResult.Done : EditResult.NoMatch;
        for (var group = 0; group < targets.Length && result == EditResult.Done; group++)
        {
            result = targets[group]?.Write(ref routed, match[group]) ?? result;
        }

        return result;
    }

    public override string Describe(in RoutedMessage routed)
    {
        var effects = new List<string>();
        foreach (var target in targets.OfType<VariableOperand>())
        {
            effects.Add(target.Describe(routed));
        }

        return string.Join("; ", effects);
    }
}
