using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Output;

namespace DscRouter.Commands.Operations;

/// <summary><c>dsc-router bindings</c>.</summary>
internal static class BindingCommand
{
    private static readonly Option<string> Pool = CommandSetup.Text("--pool", "NAME", "Only those of this pool.");
    private static readonly Option<string> Session = CommandSetup.Text("--session", "ID", "Only that of this Session-Id.");
    private static readonly Option<string> Imsi = CommandSetup.Text("--imsi", "DIGITS", "Only those of this IMSI.");
    private static readonly Option<string> Msisdn = CommandSetup.Text("--msisdn", "DIGITS", "Only those of this E.164 number.");
    private static readonly Option<string> Apn = CommandSetup.Text("--apn", "NAME", "Only those of this APN.");

    private static readonly Option<string> Address =
        CommandSetup.Text("--address", "IP", "Only those with this IPv4 address, or with an IPv6 prefix that holds this address.");

    private static readonly Option<string> Member = CommandSetup.Text("--member", "NAME", "Only those on this peer or host.");
    private static readonly Option<bool> All = CommandSetup.Flag("--all", "Remove all bindings, or all of the --pool.");

    public static Command Create() => new("bindings", "Look up and remove the bindings of server pools.")
    {
        new Command("list", "List the bindings that match every option.")
            { Pool, Session, Imsi, Msisdn, Apn, Address, Member, NewestFirst.Limit }
            .AsClient(ListAsync)
            .WithExamples(
                "bindings list --imsi 001010000000001",
                "bindings list --address 10.45.0.2",
                "bindings list --member pcrf1 --limit 0 --json"),
        new Command("remove", "Remove the bindings that match every option. No peer is told.")
            { Pool, Session, Imsi, Msisdn, Apn, Address, Member, All }
            .AsClient(RemoveAsync)
            .WithExamples("bindings remove --imsi 001010000000001", "bindings remove --member pcrf1", "bindings remove --pool pcrf --all"),
    };

    private static BindingFilter Filter(Invocation invocation)
    {
        return new BindingFilter
        {
            Pool = Read(Pool),
            SessionId = Read(Session),
            Imsi = Read(Imsi),
            Msisdn = Read(Msisdn),
            Apn = Read(Apn),
            Address = Read(Address),
            Member = Read(Member),
        };

        // A script's unset variable must not widen a removal.
        string Read(Option<string> option) =>
            invocation.Get(option) is not "" and var value ? value ?? "" : throw CommandException.Invalid($"{option.Name} needs a value.");
    }

    private static async Task ListAsync(Invocation invocation)
    {
        var filter = Filter(invocation);
        var (bindings, next) = await NewestFirst.ReadAsync<Binding>(invocation, async (size, token) =>
        {
            var page = await invocation.Router.Bindings.ListBindingsAsync(new() { Filter = filter, PageSize = size, PageToken = token });
            return (page.Bindings, page.NextPageToken);
        });
        invocation.Print(new ListBindingsResponse { Bindings = { bindings }, NextPageToken = next }, Print);
    }

    private static void Print(ListBindingsResponse response)
    {
        var table = new TextTable("pool", "member", "imsi", "msisdn", "apn", "ipv4", "domain", "ipv6", "expires", "session");
        foreach (var binding in response.Bindings)
        {
            var left = binding.ExpiresIn.ToTimeSpan();
            var expires = binding.Pending ? "pending" : $"{(int)left.TotalHours}h{left.Minutes:00}m{left.Seconds:00}s";
            table.Add(
                binding.Pool, binding.Member, binding.Imsi, binding.Msisdn, binding.Apn, binding.Ipv4Address, binding.IpDomain,
                binding.Ipv6Prefix, expires, binding.SessionId);
        }

        table.Print("No binding matches.");
        if (response.NextPageToken.Length > 0)
        {
            Terminal.Message("There are more, which --limit 0 shows.");
        }
    }

    private static async Task RemoveAsync(Invocation invocation)
    {
        var request = new RemoveBindingsRequest { Filter = Filter(invocation), All = invocation.Get(All) };
        if (!new Option[] { Session, Imsi, Msisdn, Apn, Address, Member, All }.Any(invocation.Has))
        {
            throw CommandException.Invalid("say which bindings to remove, such as with --session or --imsi, or give --all.");
        }

        invocation.Print(
            await invocation.Router.Bindings.RemoveBindingsAsync(request),
            response => Terminal.Line($"Removed {Wording.Count(response.Removed, "binding")}."));
    }
}
