using System.Runtime.CompilerServices;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Modification;

/// <summary>How an edit ended. Unless it is done, the message is as it was.</summary>
internal enum EditResult
{
    Done,
    NoAvp,
    NoMatch,
    NoVariable,
    Unfit,
    TooLong,
    TooLongForRegex,
    TooLongForVariables,
}

/// <summary>A change to a message or to its transaction's variables.</summary>
/// <param name="path">The AVP that it needs, if any.</param>
internal abstract class Edit(AvpPath? path)
{
    public AvpPath? Path { get; } = path;

    public virtual Legs Legs => Legs.All;

    /// <summary>What to say of <see cref="EditResult.Unfit"/>.</summary>
    public virtual string Misfit => "the value does not fit";

    protected string Name => Path!.Name.Printable();

    public abstract EditResult Apply(ref RoutedMessage routed);

    /// <summary>In words, what it has just done.</summary>
    public abstract string Describe(in RoutedMessage routed);

    protected static EditResult Made(bool hadRoom) => hadRoom ? EditResult.Done : EditResult.TooLong;
}

/// <summary>Room on the stack for where each AVP of a path starts.</summary>
[InlineArray(AvpStep.DeepestNesting)]
internal struct Offsets
{
    private int _first;
}

/// <summary>Runs an <see cref="Edit"/> as a command: refuses what is too long, and counts what had to be skipped.</summary>
internal sealed class EditCommand(Edit edit, Slot<SkippedEdits> skipped) : Command
{
    private static readonly Refusal TooLongForRegex =
        Refusal.Of(RefusalReason.TooLong, ResultCode.UnableToComply, "a value is too long for a regular expression");

    private static readonly Refusal TooLongForVariables =
        Refusal.Of(RefusalReason.TooLong, ResultCode.UnableToComply, "the values to be stored are too long");

    // A rehearsal asks for the effect right after the command, on the same thread.
    [ThreadStatic]
    private static EditResult _rehearsed;

    public override Legs Legs => edit.Legs;

    public override Refusal? Apply(ref RoutedMessage routed)
    {
        var result = edit.Apply(ref routed);
        if (routed.IsRehearsal)
        {
            _rehearsed = result;
        }
        else if (result is EditResult.NoVariable or EditResult.Unfit)
        {
            routed.State(skipped).Count(result);
        }

        return result switch
        {
            EditResult.TooLong => Refusal.TooLong,
            EditResult.TooLongForRegex => TooLongForRegex,
            EditResult.TooLongForVariables => TooLongForVariables,
            _ => null,
        };
    }

    public override string Effect(in RoutedMessage routed) => _rehearsed switch
    {
        EditResult.Done => edit.Describe(routed),
        EditResult.NoAvp =>
            $"nothing, since the {(routed.Message.IsRequest ? "request" : "answer")} has no {edit.Path?.Name.Printable() ?? "IMSI"}",
        EditResult.NoMatch => "nothing, since the regex does not match",
        EditResult.NoVariable => "nothing, since a variable that it needs is not set",
        _ => $"nothing, since {edit.Misfit}",
    };
}

/// <summary>How often one command could not do what it was meant to.</summary>
internal sealed class SkippedEdits(string table, uint order) : LiveState
{
    private static readonly Measure Skipped = new(
        "dsc_diameter_edits_skipped_total",
        "Modification commands that did nothing, because a variable was not set or a value did not fit.",
        "table",
        "command",
        "reason");

    private long _noVariable;
    private long _unfit;

    public void Count(EditResult result) => Interlocked.Increment(ref result == EditResult.Unfit ? ref _unfit : ref _noVariable);

    // Most commands never skip, and there may be thousands.
    public override void Report(Readings readings)
    {
        var (noVariable, unfit) = (Volatile.Read(ref _noVariable), Volatile.Read(ref _unfit));
        if (noVariable + unfit > 0)
        {
            readings.Counter(Skipped, noVariable, table, $"{order}", "no_variable");
            readings.Counter(Skipped, unfit, table, $"{order}", "unfit");
        }
    }
}
