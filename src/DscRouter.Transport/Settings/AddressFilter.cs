using System.Globalization;
using System.Net;
using DscRouter.Api.Validation;

namespace DscRouter.Transport.Settings;

/// <summary>The source addresses that may connect. An empty filter allows all.</summary>
internal sealed class AddressFilter(IReadOnlyList<IPNetwork> networks)
{
    public static readonly AddressFilter Any = new([]);

    public bool Allows(IPAddress address) => networks.Count == 0 || networks.Any(network => network.Contains(address));

    public static AddressFilter Compile(ObjectCheck check, int field, IList<string> entries)
    {
        var networks = new List<IPNetwork>();
        for (var i = 0; i < entries.Count; i++)
        {
            if (Parse(entries[i], out var network) is { } objection)
            {
                check.Fail(field, $"allows {entries[i].Quoted()}, which {objection}", i);
            }
            else
            {
                networks.Add(network);
            }
        }

        return new AddressFilter(networks);
    }

    private static string? Parse(string text, out IPNetwork network)
    {
        network = default;
        var parts = text.Split('/', 2);
        if (!Addresses.TryParse(parts[0], out var address))
        {
            return "is neither an IP address nor a network such as 192.0.2.0/24.";
        }

        var bits = 8 * address.GetAddressBytes().Length;
        var length = bits;
        if (parts.Length == 2 && (!int.TryParse(parts[1], NumberStyles.None, CultureInfo.InvariantCulture, out length) || length > bits))
        {
            return $"needs a prefix length from 0 to {bits}.";
        }

        network = new IPNetwork(address, length);
        return network.BaseAddress.Equals(address) ? null : $"has bits set beyond its prefix. Write {network}, or {address} alone.";
    }
}
