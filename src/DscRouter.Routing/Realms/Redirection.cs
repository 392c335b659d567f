using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Realms;

/// <summary>What each node does with the answers that send a request elsewhere. The node of the peer that answers decides.</summary>
internal sealed class Redirection : Feature
{
    public const int MostRedirects = 8;

    private readonly Redirector[] _byNumber;
    private readonly Dictionary<string, Redirector> _byName;
    private bool _canCommandsFollow;

    public Redirection(RoutingContext context)
    {
        _byNumber = [.. context.Model.Nodes.Select((node, number) => new Redirector(node, number, context))];
        _byName = _byNumber.DistinctBy(each => each.Node).ToDictionary(each => each.Node);
    }

    public override IEnumerable<CommandSyntax> Commands => [new("receive-realm-redirect-indications", (words, _) => Parse(words))];

    public override Interceptor? InterceptorFor(PeerSite site) => _byNumber[site.Node].Arm(_canCommandsFollow);

    /// <summary>Makes the request ready for where the answer points.</summary>
    /// <param name="refusal">Without a destination: what the client gets, or null for the answer itself.</param>
    public Destination? Follow(ref RoutedMessage request, in RoutedMessage answer, uint result, out Refusal? refusal)
    {
        refusal = null;
        return _byName.GetValueOrDefault(answer.Sender.Settings.Node)
            ?.Follow(ref request, answer, isToRealm: result == ResultCode.RealmRedirectIndication, out refusal);
    }

    private ReceiveRealmRedirects Parse(CommandWords words)
    {
        var mode = words.OneOf(
            "the handling",
            ("DISABLED", RealmRedirects.Disabled),
            ("PASSTHROUGH", RealmRedirects.Passthrough),
            ("RFC7075", RealmRedirects.Rfc7075));
        _canCommandsFollow |= mode == RealmRedirects.Rfc7075;
        return new ReceiveRealmRedirects(mode);
    }

    private sealed class ReceiveRealmRedirects(RealmRedirects mode) : Command
    {
        public override Legs Legs => Legs.Requests;

        public override Refusal? Apply(ref RoutedMessage routed)
        {
            routed.Notes.RealmRedirects = mode;
            return null;
        }

        public override string Effect(in RoutedMessage routed) => "a 3011 answer will be " + mode switch
        {
            RealmRedirects.Disabled => "replaced by 3002",
            RealmRedirects.Passthrough => "passed on",
            _ => "followed",
        };
    }
}
