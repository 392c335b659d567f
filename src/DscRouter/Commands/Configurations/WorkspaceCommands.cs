using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Output;

namespace DscRouter.Commands.Configurations;

/// <summary><c>dsc-router config workspaces</c>, <c>commit</c> and <c>discard</c>.</summary>
internal static class WorkspaceCommands
{
    private static readonly Option<string> Name = new("--workspace") { Description = "The workspace.", HelpName = "NAME", Required = true };

    public static Command List() => new Command("workspaces", "List the workspaces, which hold changes that are not live yet.")
        .AsClient(async invocation => invocation.Print(await invocation.Router.Provisioning.ListWorkspacesAsync(new()), Print))
        .WithExamples("config workspaces");

    public static Command Commit() => new Command("commit", "Make a workspace's changes live as one revision, and close it.") { Name }
        .AsCommit(async (invocation, options) =>
        {
            var request = new CommitWorkspaceRequest { Name = invocation.WorkspaceIn(Name), Options = options };
            invocation.Report(options, await invocation.Router.Provisioning.CommitWorkspaceAsync(request));
        })
        .WithExamples("config commit --workspace migration --comment \"Move 00102 to the new HSS\" --confirm-within 5m");

    public static Command Discard() => new Command("discard", "Close a workspace, and forget its changes.") { Name }
        .AsClient(async invocation =>
        {
            var name = invocation.WorkspaceIn(Name);
            var result = await invocation.Router.Provisioning.DiscardWorkspaceAsync(new() { Name = name });
            invocation.Print(result, _ => Terminal.Line($"Workspace {name} is discarded."));
        })
        .WithExamples("config discard --workspace migration");

    private static void Print(ListWorkspacesResponse response)
    {
        var table = new TextTable("name", "base", "state", "changed", "author");
        foreach (var workspace in response.Workspaces)
        {
            var state = workspace.Stale ? "stale" : "open";
            table.Add(workspace.Name, $"{workspace.BaseRevision}", state, Wording.Time(workspace.Time), workspace.Author);
        }

        table.Print("No workspace is open. A change with --workspace NAME opens one.");
    }
}
