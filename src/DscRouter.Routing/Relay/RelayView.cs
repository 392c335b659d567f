using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Realms;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Relay;

/// <summary>All that one node's relay reads of a snapshot, so that a change is the swap of one reference.</summary>
internal sealed record RelayView(
    NodeView Node, RetryPolicy Retries, DiameterDictionary Dictionary, IReadOnlyDictionary<string, Step> Steps, Redirection Redirects);
