using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Output;
using DscRouter.Routing.Explaining;
using static DscRouter.Commands.CommandSetup;

namespace DscRouter.Commands.Rehearsals;

/// <summary><c>dsc-router explain</c>.</summary>
internal static class ExplainCommand
{
    private static readonly Argument<string[]> Avps = new("NAME=VALUE")
    {
        Description = "The request's AVPs, by name, alias or path. Bytes are written as hex:00f110.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private static readonly Option<string> From = Text("--from", "PEER", "The sender's name or host. Default the request's Origin-Host.");
    private static readonly Option<string> Node = Text("--node", "NAME", "The node that it comes to, if several would let the sender in.");
    private static readonly Option<string> CommandName = Text("--command", "NAME", "The command, by name or code.");
    private static readonly Option<string> Application = Text("--application", "NAME", "The application, by name or id.");
    private static readonly Option<bool> NotProxiable = Flag("--not-proxiable", "Leave the P bit clear.");
    private static readonly Option<string> Hex = Text("--hex", "HEX", "The whole request in hexadecimal, in place of its parts.");
    private static readonly Option<string[]> Down = Peers("--down", "Suppose that this peer is down. It may be repeated.");
    private static readonly Option<string[]> Up = Peers("--up", "Suppose that this peer is up. It may be repeated.");
    private static readonly Option<string> Config = Text("--config", "FILE", "Use this file, with every peer up. It needs no router.");

    public static Command Create() => new Command("explain", "Show the way that a request would take, without sending it.")
        {
            Avps, From, Node, CommandName, Application, NotProxiable, Hex, Down, Up,
            VersionOptions.Workspace, VersionOptions.Revision, Config,
        }
        .AsClient(ExplainAsync)
        .WithExamples(
            "explain --from mme1.visited.example --command AIR --application S6a User-Name=001010000000001",
            "explain --from mme1 --command ULR --application S6a Destination-Realm=home.example --down hss1",
            "explain --config edge.yaml --hex \"$(cat request.hex)\"");

    private static Option<string[]> Peers(string name, string description) => new(name) { HelpName = "PEER", Description = description };

    private static async Task ExplainAsync(Invocation invocation)
    {
        invocation.AllowOneOf(VersionOptions.Workspace, VersionOptions.Revision, Config);
        var request = new ExplainRequest
        {
            Source = VersionOptions.Read(invocation),
            Node = invocation.Get(Node) ?? "",
            From = invocation.Get(From) ?? "",
            Request = ReadSample(invocation),
            Down = { invocation.Get(Down) ?? [] },
            Up = { invocation.Get(Up) ?? [] },
        };
        var explanation = invocation.Get(Config) is { } file
            ? Offline(file, request)
            : await invocation.Router.Operations.ExplainAsync(request);
        invocation.Print(explanation, Print);
    }

    private static Explanation Offline(string file, ExplainRequest request)
    {
        var problems = new Problems();
        return new Explainer(OfflineRouting.FromFile(file)).Explain(request, problems)
            ?? throw CommandException.Invalid(problems.Kept.Select(problem => problem.Message));
    }

    private static RequestSample ReadSample(Invocation invocation)
    {
        var sample = new RequestSample
        {
            Hex = invocation.Get(Hex) ?? "",
            Command = invocation.Get(CommandName) ?? "",
            Application = invocation.Get(Application) ?? "",
            NotProxiable = invocation.Get(NotProxiable),
        };
        foreach (var word in invocation.Get(Avps) ?? [])
        {
            if (word.Split('=', 2) is not [var name, var value])
            {
                throw CommandException.Invalid($"{word.Quoted()} is not NAME=VALUE. Write an AVP as in User-Name=001010000000001.");
            }

            if (!sample.Avps.TryAdd(name, value))
            {
                throw CommandException.Invalid($"{name.Quoted()} is given twice. Write the second as {$"{name}[2]".Quoted()}.");
            }
        }

        return sample is { Hex: "" } and ({ Command: "" } or { Application: "" })
            ? throw CommandException.Invalid("explain needs a request: --command and --application with any NAME=VALUE, or --hex.")
            : sample;
    }

    private static void Print(Explanation explanation)
    {
        Terminal.Line($"The request comes from {explanation.From} to node {explanation.Node}.");
        var steps = new TextTable("table", "looks at", "value", "record", "modify", "next");
        var commands = new TextTable("modify", "order", "command", "effect");
        foreach (var step in explanation.Steps)
        {
            var record = step.HasRecord ? step.Record : $"({step.Fallback})";
            steps.Add(step.Table, step.Subject, step.HasValue ? step.Value : "(missing)", record, step.Modify, step.Next);
            foreach (var command in step.Commands)
            {
                commands.Add(step.Modify, $"{command.Order}", command.Command, command.Effect);
            }
        }

        var candidates = new TextTable("candidate", "state", "eligible", "rank");
        foreach (var candidate in explanation.Candidates)
        {
            candidates.Add(candidate.Peer, Wording.Word(candidate.State), candidate.Eligible ? "yes" : "no", candidate.Rank);
        }

        steps.PrintAsParagraph();
        commands.PrintAsParagraph();
        candidates.PrintAsParagraph();
        Terminal.Line();
        if (explanation.ModifiedHex.Length > 0)
        {
            Terminal.Line($"It is modified to {explanation.ModifiedHex}");
        }

        Terminal.Line(explanation switch
        {
            { Error: "" } => $"It goes to {explanation.Peer}, by {explanation.Destination}.",
            { Error: "discard" } => "It is discarded.",
            { ErrorMessage: "" } => $"It is refused with {explanation.Error}.",
            _ => $"It is refused with {explanation.Error}: {explanation.ErrorMessage}",
        });
    }
}
