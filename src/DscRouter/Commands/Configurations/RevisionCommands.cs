using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Output;

namespace DscRouter.Commands.Configurations;

/// <summary><c>dsc-router config history</c>, <c>confirm</c> and <c>rollback</c>.</summary>
internal static class RevisionCommands
{
    public static Command History() => new Command("history", "List the revisions, newest first.") { NewestFirst.Limit }
        .AsClient(ListAsync)
        .WithExamples("config history", "config history --limit 5");

    public static Command Confirm()
    {
        var revision = RevisionArgument("Refuse unless this is the live revision.");
        return new Command("confirm", "Keep a commit that was made with --confirm-within.") { revision }
            .AsClient(async invocation =>
            {
                var request = Read(invocation, revision) is { } number ? new ConfirmRequest { Revision = number } : new ConfirmRequest();
                var result = await invocation.Router.Provisioning.ConfirmAsync(request);
                invocation.Print(result, _ => Terminal.Line($"Revision {result.Revision} is confirmed."));
            })
            .WithExamples("config confirm");
    }

    public static Command Rollback()
    {
        var revision = RevisionArgument("The revision to go back to. Default the one before the last commit, or the last confirmed one.");
        return new Command("rollback", "Commit the content of an earlier revision as a new one.") { revision }
            .AsChange(async (invocation, options) =>
            {
                var request = Read(invocation, revision) is { } number ? new RollbackRequest { Revision = number } : new RollbackRequest();
                request.Options = options;
                invocation.Report(options, await invocation.Router.Provisioning.RollbackAsync(request));
            })
            .WithExamples("config rollback", "config rollback 12 --dry-run");
    }

    private static Argument<string> RevisionArgument(string description) =>
        new("REVISION") { Description = description, Arity = ArgumentArity.ZeroOrOne };

    private static ulong? Read(Invocation invocation, Argument<string> revision) => invocation.Get(revision) is { } text
        ? CommandSetup.ReadNumber(text)
            ?? throw CommandException.Invalid($"a revision is a number from \"config history\", not {text.Quoted()}.")
        : null;

    private static async Task ListAsync(Invocation invocation)
    {
        var (revisions, next) = await NewestFirst.ReadAsync<Revision>(invocation, async (size, token) =>
        {
            var page = await invocation.Router.Provisioning.ListRevisionsAsync(new() { PageSize = size, PageToken = token });
            return (page.Revisions, page.NextPageToken);
        });
        invocation.Print(new ListRevisionsResponse { Revisions = { revisions }, NextPageToken = next }, _ =>
        {
            var table = new TextTable("revision", "time", "author", "comment", "change");
            revisions.ForEach(entry => table.Add($"{entry.Number}", Wording.Time(entry.Time), entry.Author, entry.Comment, entry.Summary));
            table.Print("Nothing has been committed: the router runs its built-in configuration.");
            NewestFirst.MentionOlder(next);
        });
    }
}
