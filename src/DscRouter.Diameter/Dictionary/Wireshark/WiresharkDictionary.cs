namespace DscRouter.Diameter.Dictionary.Wireshark;

/// <summary>What a dictionary in Wireshark's format defines, in its own order and with all its repetitions.</summary>
internal sealed class WiresharkDictionary
{
    public List<NamedNumber> Vendors { get; } = [];

    public List<NamedNumber> Applications { get; } = [];

    public List<NamedNumber> Commands { get; } = [];

    public List<AvpDefinition> Avps { get; } = [];

    public void AddVendorsTo(Catalog catalog) =>
        Vendors.ForEach(vendor => catalog.Vendors.TryAdd(vendor.Name, vendor.Number, vendor));

    /// <summary>Adds the applications, commands and AVPs. Where a name or a number is taken, its first meaning stays.</summary>
    public void AddTo(Catalog catalog)
    {
        foreach (var (name, id) in Applications)
        {
            // The format gives an application no vendor.
            var vendor = catalog.Applications.Numbered(id)?.Vendor ?? 0;
            catalog.Applications.TryAdd(name, id, new ApplicationDefinition(name, id, vendor));
        }

        foreach (var (name, code) in Commands)
        {
            catalog.AddFullCommandName(name, code);
        }

        foreach (var avp in Avps)
        {
            if (!catalog.Avps.TryAdd(avp.Name, avp.Key, avp))
            {
                catalog.Avps.AddWithoutName(avp.Key, avp);
            }
        }
    }
}
