using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Topology;

/// <summary>One message's way over a border, a top-level AVP at a time.</summary>
internal ref struct Crossing(AvpTranslator translator)
{
    // Each edit moves and rereads the message, so a peer must not be able to ask for thousands.
    private const int MostEdits = 256;

    private static readonly Refusal Leak = Refusal.Of(
        RefusalReason.TopologyHiding, ResultCode.UnableToComply, "a mandatory AVP has a private name that cannot be hidden");

    private ReadOnlySpan<byte> _sessionId;
    private ReadOnlySpan<byte> _proxyInfo;
    private bool _hasProxyInfo;
    private int _surplusRouteRecords;

    public static Refusal TooMuch { get; } = Refusal.Of(
        RefusalReason.TopologyHiding, ResultCode.UnableToComply, "the message is too long, or has too many names, for topology hiding");

    /// <summary>Has an answer get these in place of its own.</summary>
    public void Repeat(Echo echo, Notes notes) => echo.TryGet(notes, out _sessionId, out _proxyInfo);

    /// <summary>Has only the last of the private Route-Records stay, so that their number does not show.</summary>
    public void CollapseRoute(scoped DiameterMessage request)
    {
        _surplusRouteRecords = -1;
        foreach (var avp in request.Avps)
        {
            _surplusRouteRecords += IsPrivateRouteRecord(avp) ? 1 : 0;
        }
    }

    public Refusal? Run(scoped ref RoutedMessage routed)
    {
        var (names, edits) = (translator.Names, 0);
        for (var reader = routed.Message.Avps; reader.MoveNext();)
        {
            var avp = reader.Current;
            names.Output.Clear();
            var fate = Translate(avp);
            if (fate == Fate.Leaking)
            {
                routed.Remarks?.Add(AvpTranslator.Feature, $"{translator.NameOf(avp)} is mandatory, and would show a private name");
                return Leak;
            }

            if (fate == Fate.Kept)
            {
                continue;
            }

            if (fate == Fate.TooLong || ++edits > MostEdits || !routed.TryReplace([reader.Offset], names.Written))
            {
                return TooMuch;
            }

            reader = new AvpReader(routed.Message.Bytes, reader.Offset + names.Output.Count);
        }

        return _hasProxyInfo || _proxyInfo.IsEmpty || routed.TryAppend([], _proxyInfo) ? null : TooMuch;
    }

    private Fate Translate(scoped Avp avp)
    {
        var output = translator.Names.Output;
        if (avp.Is(AvpCode.SessionId) && !_sessionId.IsEmpty)
        {
            output.AddRange(_sessionId);
            return _sessionId.StartsWith(avp.Bytes) ? Fate.Kept : Fate.Changed;
        }

        if (avp.Is(AvpCode.ProxyInfo) && !_proxyInfo.IsEmpty)
        {
            // All of the request's take the place of the answer's first.
            output.AddRange(_hasProxyInfo ? [] : _proxyInfo);
            _hasProxyInfo = true;
            return Fate.Changed;
        }

        if (_surplusRouteRecords > 0 && IsPrivateRouteRecord(avp))
        {
            _surplusRouteRecords--;
            return translator.Withhold(avp, "since one is enough for all private hosts");
        }

        return translator.Translate(avp);
    }

    private readonly bool IsPrivateRouteRecord(scoped Avp avp) =>
        avp.Is(AvpCode.RouteRecord) && translator.Names.Map.Search.FindPrivate(avp.Data) is not null;
}
