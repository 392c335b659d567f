using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Output;
using DscRouter.Provisioning.Yaml;

namespace DscRouter.Commands.Configurations;

/// <summary><c>dsc-router config diff</c>.</summary>
internal static class ConfigDiffCommand
{
    private const uint MostDifferences = 100_000;

    private static readonly Argument<string[]> Versions = new("FILE | REVISION")
    {
        Description = "A file to compare what is live with, a revision to compare with what is live, or two revisions.",
        Arity = new ArgumentArity(0, 2),
    };

    private static readonly Option<string> Workspace = CommandSetup.Text("--workspace", "NAME", "Show the changes in this workspace.");
    private static readonly Option<ulong?> Limit =
        CommandSetup.Number("--limit", $"How many differences to show, up to {MostDifferences}. Default 1000.");

    public static Command Create() =>
        new Command("diff", "Show how two configurations differ. Alone, it shows the last commit.") { Versions, Workspace, Limit }
            .AsClient(CompareAsync)
            .WithExamples("config diff edge.yaml", "config diff", "config diff --workspace migration", "config diff 12 15");

    private static async Task CompareAsync(Invocation invocation)
    {
        var (before, after) = await ChooseAsync(invocation);
        var limit = invocation.Get(Limit) is { } asked ? (uint)Math.Min(asked == 0 ? MostDifferences : asked, MostDifferences) : 0;
        Progress.Show("Comparing");
        var request = new DiffConfigurationsRequest { Before = before, After = after, Limit = limit };
        invocation.Print(await invocation.Router.Provisioning.DiffConfigurationsAsync(request), Print);
    }

    private static async Task<(Source? Before, Source? After)> ChooseAsync(Invocation invocation)
    {
        var words = invocation.Get(Versions) ?? [];
        var workspace = invocation.WorkspaceIn(Workspace);
        return (workspace, Array.ConvertAll(words, CommandSetup.ReadNumber)) switch
        {
            ("", []) => await LastCommitAsync(invocation),
            ("", [null]) => (null, new Source { Configuration = Read(words[0]) }),
            ("", [{ } older]) => (new Source { Revision = older }, null),
            ("", [{ } older, { } newer]) => (new Source { Revision = older }, new Source { Revision = newer }),
            (_, []) => (await BaseOfAsync(invocation, workspace), new Source { Workspace = workspace }),
            _ => throw CommandException.Invalid("config diff takes one file, or --workspace, or one or two revisions."),
        };
    }

    private static async Task<(Source? Before, Source? After)> LastCommitAsync(Invocation invocation) =>
        (await invocation.Router.Provisioning.ListRevisionsAsync(new() { PageSize = 2 })).Revisions switch
        {
            [var last, var previous] => (new Source { Revision = previous.Number }, new Source { Revision = last.Number }),
            [var first] => (new Source { Configuration = new Configuration() }, new Source { Revision = first.Number }),
            _ => (null, null),
        };

    // Compared with what is live, a stale workspace would seem to undo the commits of others.
    private static async Task<Source?> BaseOfAsync(Invocation invocation, string name)
    {
        var open = await invocation.Router.Provisioning.ListWorkspacesAsync(new());
        if (open.Workspaces.FirstOrDefault(workspace => workspace.Name == name) is not { Stale: true } stale)
        {
            return null;
        }

        Terminal.Message($"Workspace {name} is stale, so it cannot be committed. These are its changes to revision {stale.BaseRevision}.");

        // The built-in configuration is revision 0 until the first commit stores it as revision 1.
        return new Source { Revision = Math.Max(stale.BaseRevision, 1) };
    }

    private static Configuration Read(string path)
    {
        Progress.Show("Reading the configuration");
        var file = ConfigurationFile.Load(path);
        return file.ErrorsWith(new Problems()) is [_, ..] errors ? throw CommandException.InFile(errors) : file.Model!;
    }

    private static void Print(DiffConfigurationsResponse response)
    {
        foreach (var difference in response.Differences)
        {
            Terminal.Line(difference.Kind switch
            {
                DifferenceKind.Added => $"+ {difference.Path}: {difference.After}",
                DifferenceKind.Removed => $"- {difference.Path}: {difference.Before}",
                DifferenceKind.Reordered => $"~ {difference.Path}: in another order",
                _ => $"~ {difference.Path}: {OrUnset(difference.Before)} -> {OrUnset(difference.After)}",
            });
        }

        if (response.Total == 0)
        {
            Terminal.Message("No differences.");
        }
        else if (response.Total > response.Differences.Count)
        {
            Terminal.Message($"And {Wording.Count(response.Total - response.Differences.Count, "more difference")}. See --limit.");
        }
    }

    private static string OrUnset(string value) => value.Length == 0 ? "(not set)" : value;
}
