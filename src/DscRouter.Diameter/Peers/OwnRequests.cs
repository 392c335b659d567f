using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Peers;

/// <summary>A CER, DWR or DPR of ours.</summary>
internal readonly record struct OwnRequest(uint Command, uint HopByHop, uint EndToEnd);

/// <summary>Our latest base protocol requests that one connection has yet to answer. Used under the node's lock.</summary>
internal sealed class OwnRequests
{
    // Three watchdogs go at once, and probes and a DPR may join them.
    private const int MostKept = 16;

    private readonly List<OwnRequest> _unanswered = [];

    public void Add(OwnRequest request)
    {
        if (_unanswered.Count == MostKept)
        {
            _unanswered.RemoveAt(0);
        }

        _unanswered.Add(request);
    }

    /// <summary>The request with the answer's hop-by-hop id or, failing that, with its end-to-end id.</summary>
    public OwnRequest? Find(DiameterMessage answer)
    {
        OwnRequest? found = null;
        foreach (var request in _unanswered)
        {
            if (request.Command == answer.Command && request.HopByHop == answer.HopByHop)
            {
                return request;
            }

            found = request.Command == answer.Command && request.EndToEnd == answer.EndToEnd ? request : found;
        }

        return found;
    }

    public void Settle(DiameterMessage answer)
    {
        if (Find(answer) is { } request)
        {
            _unanswered.Remove(request);
        }
    }
}
