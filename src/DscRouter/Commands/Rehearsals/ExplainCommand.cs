using System.CommandLine;
using System.Text.RegularExpressions;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Explaining;
using static DscRouter.Commands.CommandSetup;

namespace DscRouter.Commands.Rehearsals;

/// <summary><c>dsc-router explain</c>.</summary>
internal static partial class ExplainCommand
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
    private static readonly Option<string[]> Answer = new("--answer")
    {
        HelpName = "NAME=VALUE",
        Description = "An AVP of the chosen peer's answer, which is then followed back too. It may be repeated.",
    };

    private static readonly Option<string> Config = Text("--config", "FILE", "Use this file, with every peer up. It needs no router.");

    public static Command Create() => new Command("explain", "Show the way that a request would take, without sending it.")
        {
            Avps, From, Node, CommandName, Application, NotProxiable, Hex, Down, Up, Answer,
            VersionOptions.Workspace, VersionOptions.Revision, Config,
        }
        .AsClient(ExplainAsync)
        .WithExamples(
            "explain --from mme1.visited.example --command AIR --application S6a User-Name=001010000000001",
            "explain --from mme1 --command ULR --application S6a Destination-Realm=home.example --down hss1",
            "explain --from mme1 --command AIR --application S6a Destination-Realm=home.example --answer Result-Code=2001",
            "explain --config edge.yaml --hex \"$(cat request.hex)\"");

    // A path may have an equals sign of its own, in brackets.
    [GeneratedRegex(@"^((?:[^=\[]|\[[^\]]*\])*)=(.*)$", RegexOptions.Singleline)]
    private static partial Regex Assignment();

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
            Answer = { ReadAvps(invocation.Get(Answer)) },
        };
        var explanation = invocation.Get(Config) is { } file
            ? Offline(file, request)
            : await invocation.Router.Operations.ExplainAsync(request);
        invocation.Print(explanation, ExplanationText.Print);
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
            Avps = { ReadAvps(invocation.Get(Avps)) },
        };
        return sample is { Hex: "" } and ({ Command: "" } or { Application: "" })
            ? throw CommandException.Invalid("explain needs a request: --command and --application with any NAME=VALUE, or --hex.")
            : sample;
    }

    private static OrderedDictionary<string, string> ReadAvps(string[]? words)
    {
        var avps = new OrderedDictionary<string, string>();
        foreach (var word in words ?? [])
        {
            if (Assignment().Match(word) is not { Success: true, Groups: [_, { Value: var name }, { Value: var value }] })
            {
                throw CommandException.Invalid($"{word.Quoted()} is not NAME=VALUE. Write an AVP as in User-Name=001010000000001.");
            }

            if (!avps.TryAdd(name, value))
            {
                throw CommandException.Invalid($"{name.Quoted()} is given twice. Write the second as {$"{name}[2]".Quoted()}.");
            }
        }

        return avps;
    }
}
