using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Hosting;
using DscRouter.Output;
using static DscRouter.Output.Wording;

namespace DscRouter.Commands.Operations;

/// <summary><c>dsc-router access</c> and <c>audit</c>.</summary>
internal static class AccessCommands
{
    private static readonly Argument<string> Name = new("NAME") { Description = "The caller's name in the history and the audit log." };

    private static readonly Option<string> RoleName = new Option<string>("--role")
    {
        Description = "A viewer reads, an operator also changes, and an admin also manages access.",
        Required = true,
    }.AcceptOnlyFromAmong("viewer", "operator", "admin");

    private static readonly Option<string> CertificateName =
        CommandSetup.Text("--certificate-name", "CN", "Recognise the client certificate with this common name, and make no token.");

    public static Command Access() => new("access", "Manage who may use the admin API.")
    {
        new Command("list", "List the credentials.")
            .AsClient(async invocation => invocation.Print(await invocation.Router.Access.ListCredentialsAsync(new()), Print))
            .WithExamples("access list"),
        new Command("add", "Make a token and print it, or give a role to a client certificate.") { Name, RoleName, CertificateName }
            .AsClient(AddAsync)
            .WithExamples("access add alice --role operator > alice.token", "access add noc --role viewer --certificate-name noc.example"),
        new Command("remove", "Revoke a credential, and end its calls.") { Name }
            .AsClient(async invocation => invocation.Print(
                await invocation.Router.Access.DeleteCredentialAsync(new() { Name = invocation.Get(Name) }),
                removed => Terminal.Line($"Credential {removed.Name} is revoked.")))
            .WithExamples("access remove alice"),
    };

    public static Command Audit() => new Command("audit", "List the changes and the refused calls, newest first.") { NewestFirst.Limit }
        .AsClient(AuditAsync)
        .WithExamples("audit", "audit --limit 0 --json");

    private static async Task AddAsync(Invocation invocation)
    {
        var credential = new Credential
        {
            Name = invocation.Get(Name),
            Role = Enum.Parse<Role>(invocation.Get(RoleName)!, ignoreCase: true),
            CertificateName = invocation.Get(CertificateName) is not "" and var name
                ? name ?? ""
                : throw CommandException.Invalid("--certificate-name needs a name."),
        };
        invocation.Print(await invocation.Router.Access.CreateCredentialAsync(new() { Credential = credential }), made =>
        {
            var granted = $"{credential.Name} has the {Word(credential.Role)} role";
            if (made.Token.Length == 0)
            {
                Terminal.Message($"{granted}, with the client certificate of {credential.CertificateName}.");
                return;
            }

            Terminal.Line(made.Token);
            Terminal.Message($"{granted}. Its token goes in {LocalAccess.TokenVariable}, and cannot be shown again.");
        });
    }

    private static void Print(ListCredentialsResponse response)
    {
        var table = new TextTable("name", "role", "created", "certificate");
        foreach (var credential in response.Credentials)
        {
            table.Add(credential.Name, Word(credential.Role), Time(credential.CreateTime), credential.CertificateName);
        }

        table.Print("There is no credential but the router's own admin token.");
    }

    private static async Task AuditAsync(Invocation invocation)
    {
        var (entries, next) = await NewestFirst.ReadAsync<AuditEntry>(invocation, async (size, token) =>
        {
            var page = await invocation.Router.Access.ListAuditEntriesAsync(new() { PageSize = size, PageToken = token });
            return (page.Entries, page.NextPageToken);
        });
        invocation.Print(new ListAuditEntriesResponse { Entries = { entries }, NextPageToken = next }, _ =>
        {
            var table = new TextTable("time", "caller", "address", "action", "result", "detail");
            entries.ForEach(entry =>
                table.Add(Time(entry.Time), entry.Caller, entry.Address, entry.Action, entry.Refused ? "refused" : "done", entry.Detail));
            table.Print("Nothing has been changed or refused.");
            NewestFirst.MentionOlder(next);
        });
    }
}
