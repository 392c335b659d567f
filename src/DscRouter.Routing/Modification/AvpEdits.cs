using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary><c>append-avp</c>: at the end of the message, or of a group.</summary>
internal sealed class AppendAvp(AvpPath? group, AvpXml xml) : Edit(group)
{
    public static AppendAvp Parse(Arguments arguments)
    {
        var group = arguments.Words.TryTake("into") ? arguments.Path("the group") : null;
        return group is not null && arguments.IsPlain(group.Leaf)
            ? throw new CommandException($"{group.Leaf.Name} is not a grouped AVP, so nothing can be inside it.")
            : new AppendAvp(group, AvpXml.Parse(arguments, [.. group?.Steps ?? []]));
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        var room = default(Offsets);
        var offsets = room[..(Path?.Steps.Length ?? 0)];
        if (Path is not null)
        {
            if (!routed.Message.TryFind(Path.Steps.AsSpan(), out var group, offsets))
            {
                return EditResult.NoAvp;
            }

            if (!AvpTypes.Fits(AvpType.Grouped, group.Data))
            {
                return EditResult.Unfit;
            }
        }

        var result = xml.Encode(routed, out var avps);
        return result == EditResult.Done ? Made(routed.TryAppend(offsets, avps)) : result;
    }

    public override string Describe(in RoutedMessage routed) => Path is null ? $"appended {xml.Names}" : $"appended {xml.Names} to {Name}";
}

/// <summary><c>replace-avp</c>.</summary>
internal sealed class ReplaceAvp(AvpPath path, AvpXml xml) : Edit(path)
{
    public static ReplaceAvp Parse(Arguments arguments)
    {
        var path = arguments.Path();
        return new ReplaceAvp(path, AvpXml.Parse(arguments, [.. path.Steps[..^1]]));
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        var room = default(Offsets);
        var offsets = room[..Path!.Steps.Length];
        if (!routed.Message.TryFind(Path.Steps.AsSpan(), out _, offsets))
        {
            return EditResult.NoAvp;
        }

        var result = xml.Encode(routed, out var avps);
        return result == EditResult.Done ? Made(routed.TryReplace(offsets, avps)) : result;
    }

    public override string Describe(in RoutedMessage routed) => $"replaced {Name} with {xml.Names}";
}

/// <summary><c>remove-avp</c>.</summary>
internal sealed class RemoveAvp(AvpPath path) : Edit(path)
{
    public static Edit Parse(Arguments arguments) => (arguments.Words.TryTake("all"), arguments.Path()) switch
    {
        (false, var path) => new RemoveAvp(path),
        (true, { NamesInstance: false } path) => new RemoveEveryAvp(path),
        (true, var path) => throw new CommandException($"{path.Name.Quoted()} names one instance. Leave out all, or the number."),
    };

    public override EditResult Apply(ref RoutedMessage routed)
    {
        var room = default(Offsets);
        var offsets = room[..Path!.Steps.Length];
        return routed.Message.TryFind(Path.Steps.AsSpan(), out _, offsets) ? Made(routed.TryReplace(offsets, [])) : EditResult.NoAvp;
    }

    public override string Describe(in RoutedMessage routed) => $"removed {Name}";
}

/// <summary><c>remove-avp all</c>. It copies what stays, since an edit for each instance would take quadratic time.</summary>
internal sealed class RemoveEveryAvp(AvpPath path) : Edit(path)
{
    public override EditResult Apply(ref RoutedMessage routed)
    {
        if (!Holds(routed.Message.Avps, Path!.Steps.AsSpan()))
        {
            return EditResult.NoAvp;
        }

        var draft = Draft.For(routed);
        CopyRest(routed.Message.Avps, Path.Steps.AsSpan(), draft);
        return Made(!draft.IsTooLong && routed.TrySplice([], .., draft.Bytes));
    }

    public override string Describe(in RoutedMessage routed) => $"removed every {Name}";

    private static bool IsAt(Avp avp, AvpStep step) => avp.Is(step.Key) && step.Selector?.Chooses(avp) != false;

    private static bool Holds(AvpReader avps, ReadOnlySpan<AvpStep> steps)
    {
        foreach (var avp in avps)
        {
            if (IsAt(avp, steps[0]) && (steps.Length == 1 || Holds(avp.Members, steps[1..])))
            {
                return true;
            }
        }

        return false;
    }

    private static void CopyRest(AvpReader avps, ReadOnlySpan<AvpStep> steps, Draft draft)
    {
        while (avps.MoveNext())
        {
            var avp = avps.Current;
            if (!Holds(new AvpReader(avp.Bytes), steps))
            {
                draft.Add(avp.Bytes);
                draft.Pad();
            }
            else if (steps.Length > 1)
            {
                var start = draft.StartAvp(new AvpHeader(avp.Key, avp.Flags));
                CopyRest(avp.Members, steps[1..], draft);
                draft.EndAvp(start);
            }
        }

        draft.Add(avps.Fault);
    }
}

/// <summary><c>mod-avp-code</c> and <c>rename</c>: another code and vendor for the same data and flags.</summary>
internal sealed class RenameAvp(AvpPath path, AvpDefinition renamed) : Edit(path)
{
    public static RenameAvp Parse(Arguments arguments)
    {
        var (path, to) = (arguments.Path(), arguments.Path("the new AVP").Leaf);
        var from = path.Leaf;
        var isAlike = from.Type == AvpType.Grouped ? to.Type == AvpType.Grouped
            : to.Type == AvpType.Grouped ? !arguments.IsPlain(from)
            : (AvpTypes.FixedLength(from.Type), AvpTypes.FixedLength(to.Type)) is not ({ } before, { } after) || before == after;
        var discloses = SecretAvps.Covers(path) && !arguments.Conceals([.. path.Steps[..^1], new(to.Key)]);
        return !isAlike ? throw new CommandException($"the data of {from.Name} cannot be that of {to.Name}, whose type is another.")
            : discloses ? throw Arguments.Disclosure(from.Name, to.Name)
            : new RenameAvp(path, to);
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        var room = default(Offsets);
        var offsets = room[..Path!.Steps.Length];
        return !routed.Message.TryFind(Path.Steps.AsSpan(), out var avp, offsets) ? EditResult.NoAvp
            : !AvpTypes.Fits(renamed.Type, avp.Data) ? EditResult.Unfit
            : Made(routed.TrySetHeader(offsets, new AvpHeader(renamed.Key, avp.Flags)));
    }

    public override string Describe(in RoutedMessage routed) => $"renamed {Name} to {renamed.Name.Printable()}";
}
