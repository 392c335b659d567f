using System.Globalization;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Accounting;

/// <summary>A node's <c>accounting</c>, and the commands <c>count</c>, <c>realm-accounting</c> and <c>rta</c>.</summary>
internal sealed class Bookkeeping : Feature
{
    private const int LongestName = 64;
    private const int HighestColumn = 999;

    private readonly RoutingContext _context;
    private readonly Slot<Journal>? _journal;
    private readonly int[] _mostPairs;
    private readonly Dictionary<int, NodeBooks> _interceptors = [];

    public Bookkeeping(RoutingContext context)
    {
        _context = context;
        _mostPairs = [.. context.Model.Nodes.Select(node => context.Problems
            .About(node.Accounting ?? new(), $"the accounting of node {node.Name.Quoted()}")
            .Number(NodeAccounting.MaxRealmPairsFieldNumber, 1, 10_000, 1000))];
        if (context.Model.AccountingFiles is { } files)
        {
            var settings = JournalSettings.Compile(files, context.Problems);
            _journal = context.State.Claim(settings, services => new Journal(settings, services));
        }
    }

    public override IEnumerable<CommandSyntax> Commands =>
    [
        new("count", (words, _) => ParseCount(words)),
        new("realm-accounting", (_, _) => new AccountForRealms(Realms)),
        new("rta", (words, _) => new SetRoundTrip(words.OneOf("the setting", ("on", true), ("off", false)) ? Trips : null)),
    ];

    // Both claim their state at the first use.
    private RealmObserver Realms => field ??= new RealmObserver(
        [.. _context.Nodes.Select(node => node.Name).Select(name => _context.State.Claim(name, _ => new RealmPairs(name)))],
        _mostPairs,
        _journal);

    private TripObserver Trips =>
        field ??= new TripObserver(_context.State.Claim("", _ => new RoundTrips()), _context.Dictionary, _journal);

    public override Interceptor? InterceptorFor(PeerSite site) =>
        _context.Model.Nodes[site.Node].Accounting is { } model && (model.Realms || model.RoundTrips)
            ? _interceptors.GetValueOrDefault(site.Node)
                ?? (_interceptors[site.Node] = new NodeBooks(model.Realms ? Realms : null, model.RoundTrips ? Trips : null))
            : null;

    private static Journal? JournalOf(NodeView node, Slot<Journal>? slot) => slot is { } known ? node.State.Live.Get(known) : null;

    // The mark keeps a request that is retried under a later snapshot from being counted by the observers of both.
    private static void ObserveOnce(ref RoutedMessage routed, Marks mark, IObserver observer)
    {
        if ((routed.Notes.Marks & mark) == 0)
        {
            routed.Notes.Marks |= mark;
            routed.Notes.Observe(observer, routed.Node);
        }
    }

    private Count ParseCount(CommandWords words)
    {
        var name = words.Next("the name of the statistic");
        if (name.Length is 0 or > LongestName
            || !name.All(character => char.IsAsciiLetterOrDigit(character) || character is '-' or '_' or '.'))
        {
            throw new CommandException(
                $"a statistic's name is up to {LongestName} letters, digits, \"-\", \"_\" and \".\", not {name.Quoted()}.");
        }

        var number = words.Next("the column number");
        return int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out var column) && column <= HighestColumn
            ? new Count(name, column, _context.State.Claim((name, column), _ => new Statistic(name, column)), _journal)
            : throw new CommandException($"the column number must be from 0 to {HighestColumn}, not {number.Quoted()}.");
    }

    private sealed class RealmObserver(Slot<RealmPairs>[] slots, int[] mostPairs, Slot<Journal>? journal) : IObserver
    {
        public void OnEnded(in Exchange exchange, Notes notes, NodeView node)
        {
            if (!exchange.IsWithdrawn)
            {
                node.State.Live.Get(slots[node.Number]).Count(exchange, mostPairs[node.Number], JournalOf(node, journal));
            }
        }
    }

    private sealed class TripObserver(Slot<RoundTrips> slot, DiameterDictionary dictionary, Slot<Journal>? journal) : IObserver
    {
        public void OnEnded(in Exchange exchange, Notes notes, NodeView node)
        {
            if ((notes.Marks & Marks.RoundTripOff) == 0)
            {
                node.State.Live.Get(slot).Count(exchange, dictionary, JournalOf(node, journal));
            }
        }
    }

    private sealed class NodeBooks(RealmObserver? realms, TripObserver? trips) : Interceptor
    {
        public override Refusal? OnRequestIn(ref RoutedMessage request)
        {
            if (realms is not null)
            {
                ObserveOnce(ref request, Marks.RealmAccounting, realms);
                request.Remarks?.Add("accounting", "it is counted under its pair of realms");
            }

            if (trips is not null)
            {
                ObserveOnce(ref request, Marks.RoundTripOn, trips);
                request.Remarks?.Add("accounting", "its round trip is measured");
            }

            return null;
        }
    }

    private sealed class Count(string name, int column, Slot<Statistic> slot, Slot<Journal>? journal) : Command
    {
        public override Refusal? Apply(ref RoutedMessage routed)
        {
            if (!routed.IsRehearsal)
            {
                routed.State(slot).Count(JournalOf(routed.Node, journal));
            }

            return null;
        }

        public override string Effect(in RoutedMessage routed) => $"it is counted in column {column} of {name.Quoted()}";
    }

    private sealed class AccountForRealms(RealmObserver realms) : Command
    {
        public override Refusal? Apply(ref RoutedMessage routed)
        {
            ObserveOnce(ref routed, Marks.RealmAccounting, realms);
            return null;
        }

        public override string Effect(in RoutedMessage routed) => "it is counted under its pair of realms";
    }

    /// <param name="trips">Null for <c>rta off</c>.</param>
    private sealed class SetRoundTrip(TripObserver? trips) : Command
    {
        public override Refusal? Apply(ref RoutedMessage routed)
        {
            if (trips is null)
            {
                routed.Notes.Marks |= Marks.RoundTripOff;
            }
            else
            {
                routed.Notes.Marks &= ~Marks.RoundTripOff;
                ObserveOnce(ref routed, Marks.RoundTripOn, trips);
            }

            return null;
        }

        public override string Effect(in RoutedMessage routed) => $"its round trip is {(trips is null ? "not " : "")}measured";
    }
}
