using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Topology;

/// <summary>Stands between one node and those of its peers that have one map.</summary>
/// <param name="generated">Used only if the map has no key of its own.</param>
/// <param name="ofNode">All the node's borders, this one included.</param>
internal sealed class Border(
    MapSettings map, DiameterDictionary dictionary, Slot<HidingCounters> counters, Slot<GeneratedKey> generated, List<Border> ofNode)
    : Interceptor
{
    private static readonly Refusal Silence = new(Refusal.Discard, RefusalReason.TopologyHiding, null);

    [ThreadStatic]
    private static List<byte>? _threadScratch;

    public MapSettings Map => map;

    private static List<byte> Scratch => _threadScratch ??= [];

    public override Refusal? OnRequestIn(ref RoutedMessage request)
    {
        if (!Echo.Incoming.TryKeep(request.Message, request.Notes, Scratch))
        {
            return Counted(request, Crossing.TooMuch);
        }

        return request.RouteRecords > 0 && HasReturned(request)
            ? Refusal.Loop
            : Counted(request, Start(request, subscriber: null).Run(ref request) ?? FollowHost(ref request));
    }

    public override Refusal? OnRequestOut(ref RoutedMessage request, Neighbour peer)
    {
        if (!Echo.Outgoing.TryKeep(request.Message, request.Notes, Scratch) || !request.TryRecordRoute())
        {
            return Counted(request, Crossing.TooMuch);
        }

        var crossing = Start(request, SubscriberOf(request.Message));
        crossing.CollapseRoute(request.Message);
        return Counted(request, crossing.Run(ref request));
    }

    public override Refusal? OnAnswerIn(ref RoutedMessage answer, in Exchange exchange)
    {
        var crossing = Start(answer, subscriber: null);
        crossing.Repeat(Echo.Outgoing, answer.Notes);
        return Counted(answer, crossing.Run(ref answer));
    }

    public override Refusal? OnAnswerOut(ref RoutedMessage answer, in Exchange exchange)
    {
        // A request that was refused before it came to this border is still as the peer sent it.
        if (exchange.Server is null && !Echo.Incoming.TryGet(answer.Notes, out _, out _))
        {
            Echo.Incoming.TryKeep(exchange.Request, answer.Notes, Scratch);
        }

        var crossing = Start(answer, SubscriberOf(exchange.Request));
        crossing.Repeat(Echo.Incoming, answer.Notes);
        var refusal = Counted(answer, crossing.Run(ref answer));
        return refusal is null || exchange.Refusal is null ? refusal : Silence;
    }

    // With one seed for all requests that name nobody, the peer could count the hosts.
    private static ulong SubscriberOf(DiameterMessage request) => PseudonymForm.SeedOf(
        Imsi.Find(request) is { IsEmpty: false } imsi ? imsi
        : request.Avps.DataOf(AvpCode.UserName) is { IsEmpty: false } user ? user
        : request.Avps.DataOf(AvpCode.SessionId));

    private Crossing Start(scoped in RoutedMessage routed, ulong? subscriber) =>
        new(new AvpTranslator(Translator(routed, isCounted: !routed.IsRehearsal), dictionary, routed.Remarks, subscriber));

    private NameTranslator Translator(in RoutedMessage routed, bool isCounted) => new(
        map, map.Key ?? routed.State(generated).Key, isCounted ? routed.State(counters) : null, Scratch,
        routed.Node.Settings.Limits.MessageBytes);

    private Refusal? Counted(in RoutedMessage routed, Refusal? refusal, HidingEvent what = HidingEvent.MessageRefused)
    {
        if (refusal is not null && !routed.IsRehearsal)
        {
            routed.State(counters).Events.Add(what);
        }

        return refusal;
    }

    // Only a request that has left through a border has a hidden Route-Record. It must not go in again, because the agents inside
    // would miss their own Route-Records, and with them the loop.
    private bool HasReturned(in RoutedMessage request)
    {
        foreach (var border in ofNode)
        {
            var names = border.Translator(request, isCounted: false);
            names.Output.Clear();
            foreach (var avp in request.Message.Avps)
            {
                if (avp.Is(AvpCode.RouteRecord) && names.TryRestoreHost(avp.Data))
                {
                    request.Remarks?.Add(
                        AvpTranslator.Feature, $"a Route-Record stands for {Quoting.Quoted(names.Written)}, so the request has come back");
                    Counted(request, Refusal.Loop, HidingEvent.RequestReturned);
                    return true;
                }
            }
        }

        return false;
    }

    // Where several private realms share a public one, only the host tells which is meant.
    private Refusal? FollowHost(ref RoutedMessage request) =>
        map.Names.Realms.Length > 1 && map.Names.Find(request.DestinationHost) is { Realm: var realm }
        && map.Names.BehindRealm(realm.PublicName.Bytes) is { } assumed && assumed != realm
        && assumed.Name.Matches(request.DestinationRealm) && !request.TrySet(AvpCode.DestinationRealm, realm.Name.Bytes)
            ? Crossing.TooMuch
            : null;
}
