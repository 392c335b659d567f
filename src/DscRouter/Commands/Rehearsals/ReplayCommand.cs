using System.CommandLine;
using DscRouter.Api.Validation;
using DscRouter.Output;
using DscRouter.Routing;
using DscRouter.Routing.Replay;
using DscRouter.Telemetry.Capture;
using static DscRouter.Commands.CommandSetup;
using static DscRouter.Output.Wording;

namespace DscRouter.Commands.Rehearsals;

/// <summary><c>dsc-router replay</c>.</summary>
internal static class ReplayCommand
{
    private static readonly Argument<string> Capture = new("CAPTURE") { Description = "A pcap or pcapng file, which may be gzipped." };
    private static readonly Option<string> Config =
        new("--config") { Description = "The new configuration.", HelpName = "FILE", Required = true };

    private static readonly Option<string> Against = Text("--against", "FILE", "The old configuration. Default the running router's.");
    private static readonly Option<string> Node = Text("--node", "NAME", "The node that they come to, if several would let them in.");
    private static readonly Option<string> From = Text("--from", "PEER", "Take every request as sent by this peer.");

    public static Command Create() =>
        new Command("replay", "Route a capture's requests under two configurations, and report the differences. Nothing is sent.")
            {
                Capture, Config, Against, Node, From,
            }
            .AsClient(ReplayAsync)
            .WithExamples("replay busy-hour.pcapng --config new.yaml", "replay busy-hour.pcapng --config new.yaml --against old.yaml");

    private static async Task ReplayAsync(Invocation invocation)
    {
        var (path, newFile, node) = (invocation.Get(Capture)!, invocation.Get(Config)!, invocation.Get(Node) ?? "");
        var after = OfflineRouting.FromFile(newFile);
        var (before, oldName) = await OldAsync(invocation);
        var nodes = before.Model.Nodes.Concat(after.Model.Nodes).Select(each => each.Name).ToList();
        if (node.Length > 0 && !nodes.Contains(node))
        {
            throw CommandException.Invalid($"neither configuration has a node {node.Quoted()}.{Suggestion.For(node, nodes)}");
        }

        var report = Run(new CaptureReplay(before, after, node, invocation.Get(From) ?? ""), path);
        if (invocation.WantsJson)
        {
            JsonOutput.PrintReport(report);
        }
        else
        {
            Print(report, oldName, newFile);
        }
    }

    private static async Task<(RoutingSnapshot Snapshot, string Name)> OldAsync(Invocation invocation)
    {
        if (invocation.Get(Against) is { } file)
        {
            return (OfflineRouting.FromFile(file), file);
        }

        var (snapshot, revision) = await OfflineRouting.FromRouterAsync(invocation);
        return (snapshot, $"revision {revision}");
    }

    private static ReplayReport Run(CaptureReplay replay, string path)
    {
        try
        {
            Progress.Show("Reading the capture");
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            using var capture = file.CanSeek ? file : Spooled(file);
            return replay.Run(capture, done => Progress.Show($"Replaying the capture: {done:P0}"));
        }
        catch (Exception failure) when (failure is CaptureException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw CommandException.InFile([new(path, 0, failure switch
            {
                _ when Directory.Exists(path) => "this is a folder. Name a capture in it.",
                FileNotFoundException or DirectoryNotFoundException => "the file does not exist. Check the path.",
                _ => failure.Message,
            })]);
        }
    }

    // A capture is read twice, which a pipe cannot be. The copy has no name, so it is gone however the process ends.
    private static FileStream Spooled(FileStream pipe)
    {
        var name = Path.GetTempFileName();
        var copy = new FileStream(name, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete);
        File.Delete(name);
        pipe.CopyTo(copy);
        return copy;
    }

    private static void Print(ReplayReport report, string oldName, string newName)
    {
        Terminal.Line(
            $"The capture has {Count(report.Requests, "Diameter request")}: {report.BaseProtocolRequests:N0} of the base protocol, "
            + $"and {report.ApplicationRequests:N0} to route.");
        Terminal.Line(
            $"From {oldName} to {newName}, {report.Rerouted:N0} would go elsewhere, {report.ModifiedDifferently:N0} would only be "
            + $"modified differently, and {report.Unchanged:N0} would fare the same.");
        foreach (var change in report.Changes)
        {
            var what = !change.IsModifiedDifferently ? "go elsewhere"
                : change.Old == change.New ? "be modified differently"
                : "go elsewhere, modified differently";
            Terminal.Line();
            Terminal.Line($"{Count(change.Count, "request")} would {what} ({Frames(change.Frames, change.Count)})");
            Terminal.Line($"  old: {change.Old}{Place(change.OldStep)}");
            Terminal.Line($"  new: {change.New}{Place(change.NewStep)}");
        }

        var same = new TextTable("unchanged", "outcome", "first");
        foreach (var outcome in report.UnchangedOutcomes)
        {
            same.Add($"{outcome.Count}", outcome.Outcome, Frames(outcome.Frames, outcome.Count));
        }

        same.PrintAsParagraph();
        foreach (var warning in report.Warnings)
        {
            Terminal.Message($"warning: {warning}");
        }
    }

    private static string Frames(IReadOnlyList<long> frames, long count) =>
        $"frame{(frames.Count == 1 ? "" : "s")} {string.Join(", ", frames)}{(count > frames.Count ? ", ..." : "")}";

    private static string Place(Turning? step) => step is null ? ""
        : $", via table {step.Table}, {(step.Record is null ? step.Fallback : $"record {step.Record}")}"
            + (step.Modify.Length > 0 ? $", modify {step.Modify}" : "");
}
