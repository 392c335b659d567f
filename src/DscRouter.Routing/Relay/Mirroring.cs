using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Relay;

/// <summary><c>copy-to</c>: a second peer gets the request too, and its answer is thrown away.</summary>
internal sealed class Mirroring(RoutingContext context) : Feature
{
    private const int MostCopies = 4;

    public override IEnumerable<CommandSyntax> Commands => [new("copy-to", (words, _) => Parse(words.Last("the peer or result table")))];

    private CopyTo Parse(string name)
    {
        if (context.Steps.GetValueOrDefault(name) is ResultRoute table)
        {
            context.UsedSteps.Add(name);
            return new CopyTo(table, name);
        }

        var peers = context.Nodes.SelectMany(node => node.Peers).Select(peer => peer.Name).ToList();
        if (peers.Count(peer => peer == name) is not 1 and var count)
        {
            throw new CommandException(count > 1
                ? $"several nodes have a peer {name.Quoted()}. Name a result table that says which."
                : $"there is no single peer or result table {name.Quoted()}."
                    + Suggestion.For(name, peers.Concat(context.Model.ResultTables.Select(each => each.Name))));
        }

        // Under a name that no table can have, it is found again in the next snapshot as any destination is.
        var model = new ResultTable { Name = $"dsc_copy@{name}", Records = { new ResultRecord { Peer = name } } };
        var route = new ResultTableCompiler(context.Dictionary, context.Nodes, context.State)
            .Compile(model, new Problems().About(model, ""));
        context.Steps[route.Name] = route;
        return new CopyTo(route, name);
    }

    private sealed class CopyTo(Destination destination, string name) : Command
    {
        public override Legs Legs => Legs.IncomingRequest;

        public override Refusal? Apply(ref RoutedMessage routed)
        {
            var copies = routed.Notes.Copies;
            foreach (var known in copies)
            {
                if (known.Name == destination.Name)
                {
                    return null;
                }
            }

            if (copies.Count < MostCopies)
            {
                copies.Add(destination);
            }

            return null;
        }

        public override string Effect(in RoutedMessage routed) => routed.NotesIfAny!.Copies.Exists(copy => copy.Name == destination.Name)
            ? $"if the request is relayed, {name.Quoted()} gets a copy"
            : $"nothing, since {MostCopies} copies are made already";
    }
}
