using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Output;
using static DscRouter.Commands.CommandSetup;

namespace DscRouter.Commands;

/// <summary>What all commands that change the configuration share: their options, and their report.</summary>
internal static class Changes
{
    private const int MostFindings = 20;

    private static readonly Option<string> Workspace = Text("--workspace", "NAME", "Collect the change here, to commit it later.");
    private static readonly Option<string> Comment = Text("--comment", "TEXT", "Why, for the history.");
    private static readonly Option<string> ConfirmWithin =
        Text("--confirm-within", "TIME", "Roll back unless \"config confirm\" follows within this time, such as 60s.");

    private static readonly Option<ulong?> BaseRevision = Number("--base-revision", "Refuse unless this is still the live revision.");
    private static readonly Option<bool> DryRun = Flag("--dry-run", "Check the change and report on it, but do not make it.");
    private static readonly Option<string> Mode =
        new Option<string>("--mode") { Description = "How connections end that the change leaves no place for. Default quiesce." }
            .AcceptOnlyFromAmong("normal", "quiesce", "abort");

    /// <summary>Makes a command one that changes the live configuration or a workspace.</summary>
    public static Command AsChange(this Command command, Func<Invocation, ChangeOptions, Task> work)
    {
        command.Add(Workspace);
        return command.AsCommit(work);
    }

    /// <summary>Makes a command one that changes the live configuration only.</summary>
    public static Command AsCommit(this Command command, Func<Invocation, ChangeOptions, Task> work)
    {
        Array.ForEach<Option>([Comment, ConfirmWithin, BaseRevision, DryRun, Mode], command.Add);
        return command.AsClient(invocation => work(invocation, Read(invocation)));
    }

    /// <param name="locate">Words findings with their places. Default their paths.</param>
    public static void Report(
        this Invocation invocation,
        ChangeOptions options,
        ChangeResult result,
        Func<IEnumerable<Finding>, IEnumerable<string>>? locate = null)
    {
        invocation.Print(result, _ =>
        {
            Terminal.Line(Headline(options, result));
            locate ??= findings => findings.Select(finding => $"{finding.Path}: {finding.Message}");
            PrintSome(locate(result.Errors.Select(error => Labelled("error", error))), result.Errors.Count, "error");
            PrintSome(locate(result.Warnings.Select(warning => Labelled("warning", warning))), result.Warnings.Count, "warning");
            if (options.Workspace.Length > 0 && !options.DryRun)
            {
                var when = result.Errors.Count > 0 ? "Once the errors are mended, make" : "Make";
                Terminal.Message($"{when} it live with: {invocation.Suggest($"config commit --workspace {options.Workspace}")}");
            }

            if (result.ConfirmBy is not null)
            {
                Terminal.Message(invocation.HowToConfirm(result.Revision, result.ConfirmBy));
            }
        });
    }

    public static string HowToConfirm(this Invocation invocation, ulong revision, Google.Protobuf.WellKnownTypes.Timestamp due) =>
        $"Revision {revision} is rolled back at {Wording.Time(due)} unless you run: {invocation.Suggest("config confirm")}";

    /// <summary>A workspace's name from an option. An empty one, as from an unset shell variable, must not mean "live".</summary>
    public static string WorkspaceIn(this Invocation invocation, Option<string> option) => invocation.Get(option) switch
    {
        "" => throw CommandException.Invalid($"{option.Name} needs a name."),
        var name => name ?? "",
    };

    private static ChangeOptions Read(Invocation invocation)
    {
        var options = new ChangeOptions
        {
            Workspace = invocation.WorkspaceIn(Workspace),
            Comment = invocation.Get(Comment) ?? "",
            DryRun = invocation.Get(DryRun),
            StopMode = invocation.Get(Mode) is { } mode ? Enum.Parse<StopMode>(mode, ignoreCase: true) : default,
            ConfirmWithin = invocation.Get(ConfirmWithin) is not { } text ? null
                : DurationText.TryParse(text, out var time) ? time
                : throw CommandException.Invalid($"--confirm-within needs a time with its unit, such as 60s or 5m, not {text.Quoted()}."),
        };
        if (invocation.Get(BaseRevision) is { } revision)
        {
            options.BaseRevision = revision;
        }

        return options;
    }

    private static string Headline(ChangeOptions options, ChangeResult result) => (options, result.Changed) switch
    {
        ({ DryRun: true }, _) => $"Dry run, so nothing is stored: {result.Summary}.",
        ({ Workspace.Length: > 0 }, _) => $"Workspace {options.Workspace}: {result.Summary}.",
        (_, true) => $"Revision {result.Revision} is live: {result.Summary}.",
        (_, false) => $"No change: revision {result.Revision} is already as asked.",
    };

    private static Finding Labelled(string label, Finding finding) => new(finding) { Message = $"{label}: {finding.Message}" };

    private static void PrintSome(IEnumerable<string> lines, int count, string noun)
    {
        foreach (var line in lines.Take(MostFindings))
        {
            Terminal.Message(line);
        }

        if (count > MostFindings)
        {
            Terminal.Message($"And {Wording.Count(count - MostFindings, $"more {noun}")}, which --json shows.");
        }
    }
}
