using DscRouter.Diameter.Wire;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Realms;

/// <summary>Lets a request in only from a peer that its Origin-Realm can be behind.</summary>
internal static class IngressFiltering
{
    private static readonly Refusal Stranger = Refusal.Of(
        RefusalReason.IngressFiltering, ResultCode.AuthorizationRejected, "the Origin-Realm is not one that this peer may send for");

    public static Command Command { get; } = new FilterCommand();

    public static Interceptor Always { get; } = new Filter();

    /// <returns>Why it may come in, or null.</returns>
    private static string? Warrant(in RoutedMessage request)
    {
        var (directory, table, _) = request.Node.State.Nodes[request.Node.Number];
        var origin = request.Message.Avps.DataOf(AvpCode.OriginRealm);
        if (request.Sender.Realm is not { } adjacent || origin.IsEmpty)
        {
            return null;
        }

        if (adjacent.Matches(origin))
        {
            return "the Origin-Realm is the sender's own";
        }

        foreach (var way in table?.Find(origin)?.All ?? [])
        {
            // Whatever the default record says, our own realm is not behind another.
            if (way.Adjacent.Equals(adjacent) && !directory.OwnRealm.Matches(origin))
            {
                return "the realm table has the Origin-Realm behind the sender's realm";
            }
        }

        return directory.FindRealm(directory.OwnRealm.Bytes) is { } own && own.Relays.Members.Contains(request.Sender)
            ? "the sender is a relay in our own realm"
            : null;
    }

    private sealed class Filter : Interceptor
    {
        public override Refusal? OnRequestIn(ref RoutedMessage request)
        {
            var warrant = Warrant(request);
            request.Remarks?.Add("ingress filtering", warrant ?? "the Origin-Realm cannot be behind the sender");
            return warrant is null ? Stranger : null;
        }
    }

    private sealed class FilterCommand : Command
    {
        public override Legs Legs => Legs.IncomingRequest;

        public override Refusal? Apply(ref RoutedMessage routed) => Warrant(routed) is null ? Stranger : null;

        public override string Effect(in RoutedMessage routed) => $"passes, since {Warrant(routed)}";
    }
}
