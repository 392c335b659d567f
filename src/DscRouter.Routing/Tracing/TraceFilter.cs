using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tracing;

/// <summary>Which transactions a trace is about: those that match an entry of every list that is not empty.</summary>
internal sealed class TraceFilter(byte[][] imsis, string[] peers, uint[] commands, uint[] applications, string[] rules)
{
    private readonly HashSet<string> _peers = new(peers, StringComparer.OrdinalIgnoreCase);

    public bool Matches(in Passage passage) =>
        (commands.Length == 0 || commands.AsSpan().Contains(passage.Request.Command))
        && (applications.Length == 0 || applications.AsSpan().Contains(passage.Request.Application))
        && (rules.Length == 0 || HasRule(passage.Notes))
        && (_peers.Count == 0 || IsNamed(passage.Client) || IsNamed(passage.Server))
        && (imsis.Length == 0 || HasImsi(passage.Request) || (passage.Crossing == Crossing.RequestIn && HasImsi(passage.Message)));

    /// <summary>Whether a transaction can come to match here. A retry has a new server, and outgoing tables may have rules.</summary>
    public bool CanBeginAt(Crossing crossing) => crossing switch
    {
        Crossing.RequestIn => true,
        Crossing.RequestOut => _peers.Count + rules.Length > 0,
        Crossing.AnswerOut => rules.Length > 0,
        _ => false,
    };

    private bool IsNamed(Neighbour? peer) =>
        peer is not null && (_peers.Contains(peer.Settings.Label) || _peers.Contains(peer.Host.ToString()));

    private bool HasRule(Notes? notes)
    {
        foreach (var rule in rules)
        {
            if (notes?.TraceRules.Contains(rule) == true)
            {
                return true;
            }
        }

        return false;
    }

    private bool HasImsi(DiameterMessage request)
    {
        var imsi = Imsi.Find(request);
        foreach (var prefix in imsis)
        {
            if (imsi.StartsWith(prefix))
            {
                return true;
            }
        }

        return false;
    }
}
