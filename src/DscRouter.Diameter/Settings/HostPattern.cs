using System.Text;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Settings;

/// <summary>A host name in which <c>*</c> stands for one or more whole labels.</summary>
internal sealed class HostPattern
{
    private const string Wildcard = "*";

    private readonly string[] _labels;

    private HostPattern(string[] labels) => _labels = labels;

    /// <returns>Null if a label is empty or only partly a wildcard.</returns>
    public static HostPattern? Parse(string text)
    {
        var labels = text.Split('.');
        return DiameterIdentity.TryCreate(Encoding.UTF8.GetBytes(text), out _)
            && labels.All(label => label == Wildcard || (label.Length > 0 && !label.AsSpan().ContainsAny("*?,")))
            ? new HostPattern(labels)
            : null;
    }

    public bool Matches(DiameterIdentity host) => Matches(host.Bytes);

    public bool Matches(ReadOnlySpan<byte> host)
    {
        // matched[n]: the labels of the host so far are matched by the first n of the pattern.
        Span<bool> matched = stackalloc bool[_labels.Length + 1];
        matched[0] = true;
        foreach (var range in host.Split((byte)'.'))
        {
            var label = host[range];
            for (var n = _labels.Length; n > 0; n--)
            {
                matched[n] = _labels[n - 1] == Wildcard
                    ? label.Length > 0 && (matched[n - 1] || matched[n])
                    : matched[n - 1] && Ascii.EqualsIgnoreCase(label, _labels[n - 1]);
            }

            matched[0] = false;
        }

        return matched[^1];
    }

    public override string ToString() => string.Join('.', _labels);
}
