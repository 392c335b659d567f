using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Transport.Settings;

namespace DscRouter.Routing.Overload;

/// <summary>Capacity sets, and their uses: rate limiters, and the two directions of a peer's connections.</summary>
internal sealed class Capacities : Feature
{
    private readonly StatePlan _state;
    private readonly Importance _importance;
    private readonly Dictionary<string, Capacity> _sets;
    private readonly Dictionary<string, UseRateLimiter> _limiters;

    public Capacities(RoutingContext context, Importance importance, long lifespan)
    {
        (_state, _importance) = (context.State, importance);
        _sets = new NameScope(context.Problems)
            .Compile(context.Model.CapacitySets, "capacity set", (set, check) => Capacity.Compile(set, check, lifespan));
        _limiters = new NameScope(context.Problems).Compile(context.Model.RateLimiters, "rate limiter", (limiter, check) =>
        {
            // Any set can stand in for a missing one, so that checking goes on.
            check.Require(RateLimiter.CapacityFieldNumber);
            var capacity = check.Reference(RateLimiter.CapacityFieldNumber, _sets) ?? new("", 1, 1, 0, 0, [], [], Refusal.Congestion);
            return new UseRateLimiter(Claim("limiter", limiter.Name), capacity, importance);
        });
    }

    public override IEnumerable<CommandSyntax> Commands =>
        [new("use-rate-limiter", (words, _) => FindLimiter(words.Last("the rate limiter")))];

    public override Interceptor? InterceptorFor(PeerSite site)
    {
        var incoming = Direction(site, "incoming", Peer.IncomingCapacityFieldNumber, Connection.IncomingCapacityFieldNumber);
        var outgoing = Direction(site, "outgoing", Peer.OutgoingCapacityFieldNumber, Connection.OutgoingCapacityFieldNumber);
        return incoming is null && outgoing is null ? null : new ConnectionLimits(incoming, outgoing, _importance);
    }

    private static Refusal? Admit(ref RoutedMessage request, Throttle throttle, Capacity capacity, Importance importance)
    {
        var refusal = throttle.Admit(capacity, importance.Of(request), request.Message.Bytes.Length, request.Now, out var turn);
        if (turn > request.Now)
        {
            request.Notes.NotBefore = Math.Max(request.Notes.NotBefore, turn);
        }

        return refusal;
    }

    private static string Describe(Capacity capacity, int importance) =>
        $"passes with importance {importance} while within {capacity.PerSecond:0} a second; beyond that, "
        + $"{(capacity.LongestWait > 0 ? "it waits, and with the queue full " : "")}the result is {capacity.OverLimit.Outcome}";

    private Slot<ThrottleGroup> Claim(string kind, string name) =>
        _state.Claim((kind, name), services => new ThrottleGroup(kind, name, services.Clock.Now));

    private UseRateLimiter FindLimiter(string name) => _limiters.GetValueOrDefault(name)
        ?? throw new CommandException($"there is no rate limiter {name.Quoted()}.{Suggestion.For(name, _limiters.Keys)}");

    private Limits? Direction(PeerSite site, string kind, int peerField, int connectionField)
    {
        var byDefault = site.Check.Reference(peerField, _sets);
        (DialSettings, Capacity)[] own =
        [
            .. site.Model.Connections
                .Zip(site.Settings.Connections, (model, dial) =>
                    (dial, Set: (site.Check with { Owner = model }).Reference(connectionField, _sets)!))
                .Where(connection => connection.Set is not null),
        ];
        return byDefault is null && own.Length == 0
            ? null
            : new(Claim(kind, $"{site.Settings.Node}/{site.Settings.Label}"), byDefault, own);
    }

    /// <summary>The capacity sets of a peer's connections in one direction.</summary>
    private sealed record Limits(Slot<ThrottleGroup> Group, Capacity? ByDefault, (DialSettings Dial, Capacity Capacity)[] Own)
    {
        public Capacity? For(Channel? channel)
        {
            foreach (var (dial, capacity) in Own)
            {
                if (channel is null ? ByDefault is null : dial.HasSameRoute(channel.Dial))
                {
                    return capacity;
                }
            }

            return ByDefault;
        }
    }

    private sealed class ConnectionLimits(Limits? incoming, Limits? outgoing, Importance importance) : Interceptor
    {
        public override Refusal? OnRequestIn(ref RoutedMessage request) => Admit(ref request, incoming, request.Channel, isIncoming: true);

        public override Decision Review(ref RoutedMessage request, Decision decision, Channel? channel) =>
            Admit(ref request, outgoing, channel, isIncoming: false) ?? decision;

        private Refusal? Admit(ref RoutedMessage request, Limits? limits, Channel? channel, bool isIncoming)
        {
            if (limits?.For(channel) is not { } capacity)
            {
                return null;
            }

            request.Remarks?.Add("capacity", $"{capacity.Name}: {Describe(capacity, importance.Of(request))}");
            return channel is null || request.IsRehearsal
                ? null
                : Capacities.Admit(ref request, request.State(limits.Group).Of(channel, isIncoming, capacity), capacity, importance);
        }
    }

    private sealed class UseRateLimiter(Slot<ThrottleGroup> group, Capacity capacity, Importance importance) : Command
    {
        // Only a request for which no peer is chosen yet can wait.
        public override Legs Legs => capacity.LongestWait > 0 ? Legs.IncomingRequest : Legs.Requests;

        public override Refusal? Apply(ref RoutedMessage routed) =>
            routed.IsRehearsal ? null : Admit(ref routed, routed.State(group).Only(capacity), capacity, importance);

        public override string Effect(in RoutedMessage routed) => Describe(capacity, importance.Of(routed));
    }
}
