using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Topology;

/// <summary>A checked <see cref="TopologyMap"/>.</summary>
/// <param name="Key">Null for the generated one.</param>
internal sealed record MapSettings(string Name, NameMap Names, PseudonymKey? Key, PseudonymKey[] OldKeys, int Labels)
{
    public NameSearch Search { get; } = new(Names);
}

/// <summary>Checks and compiles one map.</summary>
internal sealed class MapCompiler(TopologyMap model, ObjectCheck check)
{
    private const int MostMappings = 1000;
    private const int MostOldKeys = 4;
    private const int MostPublicNames = 100;
    private const int MostLabels = 6;
    private const string NameRules = "up to 255 characters, in labels of up to 63 letters, digits, \"_\" and inner \"-\"";

    private readonly int _labels = check.Number(TopologyMap.PseudonymLabelsFieldNumber, PseudonymForm.FewestLabels, MostLabels, 3);
    private readonly Dictionary<DiameterIdentity, PrivateRealm> _realms = [];
    private readonly Dictionary<(string Prefix, string Suffix, PrivateRealm Realm), PseudonymForm> _forms = [];
    private readonly HashSet<string> _hosts = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<DiameterIdentity> _publicHosts = [];

    /// <param name="ownHosts">Who we are to the peers that use the map.</param>
    public MapSettings Compile(IEnumerable<DiameterIdentity> ownHosts)
    {
        check.AtMost(TopologyMap.HostsFieldNumber, MostMappings);
        check.AtMost(TopologyMap.OldKeyFilesFieldNumber, MostOldKeys);
        check.AtMost(TopologyMap.PublicNamesFieldNumber, MostPublicNames);
        if (model.Hosts.Count == 0)
        {
            check.Warn(TopologyMap.HostsFieldNumber, "has no hosts, so it hides no name.");
        }

        var entries = model.Hosts.Take(MostMappings)
            .Select(entry => check.Problems.About(entry, $"host {entry.Host.Quoted()} of {check.Subject}"))
            .Select(about => (Check: about, Mapping: Compile((HostMapping)about.Owner, about)!))
            .Where(entry => entry.Mapping is not null).ToList();
        var mappings = entries.ConvertAll(entry => entry.Mapping);

        // In a realm that is not hidden, the name that we greet with needs no listing unless a mapping claims it.
        var bare = new NameMap(mappings, []);
        var implied = bare.Realms.Where(realm => !realm.IsHidden).SelectMany(ServiceNames)
            .Concat(ownHosts.Where(host => bare.Find(host.Bytes) is { Mapping: null, Realm.IsHidden: false }).Select(host => $"{host}"));
        var publicNames = model.PublicNames.Select(PublicName).Concat(implied.Select(HostPattern.Parse));
        var oldKeys = model.OldKeyFiles.Take(MostOldKeys).Select((path, index) => Key(TopologyMap.OldKeyFilesFieldNumber, path, index));
        var settings = new MapSettings(
            model.Name,
            new NameMap(mappings, publicNames.OfType<HostPattern>()),
            model.KeyFile.Length == 0 ? null : Key(TopologyMap.KeyFileFieldNumber, model.KeyFile),
            [.. oldKeys.OfType<PseudonymKey>()],
            _labels);
        entries.ForEach(entry => CheckShowsNothing(entry.Mapping, entry.Check, settings));
        return settings;
    }

    // 3GPP TS 23.003, sections 19.3 and 19.4.2.2: subscribers' identities and APNs end in the realm too, and name no host.
    private static string[] ServiceNames(PrivateRealm realm) => [$"nai.{realm.Name}", $"*.nai.{realm.Name}", $"*.apn.{realm.Name}"];

    private static DiameterIdentity? Name(ObjectCheck about, int field, string text)
    {
        if (text.Length > 0 && !HostNames.IsValid(text))
        {
            about.Fail(field, $"has {about.Key(field)} {text.Quoted()}; it must have {NameRules}.");
        }

        return HostNames.IsValid(text) ? DiameterIdentity.Parse(text) : null;
    }

    private static bool IsPattern(string text) => HostPattern.Parse(text) is not null && HostNames.IsValid(text.Replace('*', 'x'));

    private static void CheckShowsNothing(Mapping mapping, ObjectCheck about, MapSettings map)
    {
        var entry = (HostMapping)about.Owner;
        var isInHiddenRealm = mapping.PublicHost is { } host && map.Names.RealmAround(host.Bytes, out _) is { IsHidden: true };
        Refuse(HostMapping.PublicHostFieldNumber, entry.PublicHost, isInHiddenRealm);
        Refuse(HostMapping.PublicPrefixFieldNumber, entry.PublicPrefix);
        Refuse(HostMapping.PublicSuffixFieldNumber, entry.PublicSuffix);
        Refuse(HostMapping.PublicRealmFieldNumber, $"{mapping.Realm.PublicName}");

        void Refuse(int field, string text, bool isPrivate = false)
        {
            if (isPrivate || map.Search.FindPrivate(Encoding.UTF8.GetBytes(text)) is not null)
            {
                about.Fail(field, $"has {about.Key(field)} {text.Quoted()}, which shows a name that this map hides. Choose another.");
            }
        }
    }

    private Mapping? Compile(HostMapping entry, ObjectCheck about)
    {
        var hasHost = about.Require(HostMapping.HostFieldNumber) && IsUsableHost(entry.Host, about);
        var realm = Realm(entry, about);
        var publicHost = Name(about, HostMapping.PublicHostFieldNumber, entry.PublicHost);
        var wildcard = entry.Host.LastIndexOf('*');
        var objection = publicHost is null ? null
            : entry.PublicPrefix.Length + entry.PublicSuffix.Length > 0
                ? "has both public_host, for one name, and public_prefix or public_suffix, for many. Keep one of the two."
            : wildcard >= 0 ? "stands for many hosts, which one public_host could not tell apart. Use public_prefix in its place."
            : !_publicHosts.Add(publicHost) ? "has the same public_host as an earlier one. Give each its own, or use public_prefix."
            : null;
        if (objection is not null)
        {
            about.Fail(HostMapping.PublicHostFieldNumber, objection);
        }

        return !hasHost || realm is null ? null : new Mapping(
            DiameterIdentity.Parse(wildcard < 0 ? entry.Host : entry.Host[(wildcard + 2)..]),
            wildcard < 0 ? null : HostPattern.Parse(entry.Host),
            realm,
            publicHost,
            publicHost is null ? Form(entry, realm, about) : realm.Form);
    }

    private bool IsUsableHost(string host, ObjectCheck about)
    {
        var objection = !IsPattern(host) ? $"must have {NameRules}. A \"*\" stands for whole labels, as in \"*.mme.example.org\"."
            : host.EndsWith('*') ? "ends in a wildcard, so it would match other networks' hosts. End it in a domain."
            : !_hosts.Add(host) ? "is listed twice. Remove one of them."
            : null;
        if (objection is not null)
        {
            about.Fail(HostMapping.HostFieldNumber, objection);
        }

        return objection is null;
    }

    private PrivateRealm? Realm(HostMapping entry, ObjectCheck about)
    {
        var name = about.Require(HostMapping.RealmFieldNumber) ? Name(about, HostMapping.RealmFieldNumber, entry.Realm) : null;
        var publicName = entry.PublicRealm.Length == 0 ? name : Name(about, HostMapping.PublicRealmFieldNumber, entry.PublicRealm);
        if (name is null || publicName is null)
        {
            return null;
        }

        if (!_realms.TryGetValue(name, out var realm))
        {
            realm = _realms[name] = new PrivateRealm(name, publicName, new PseudonymForm("", "", $"{name}", $"{publicName}"));
            CheckForm(realm.Form, about, HostMapping.PublicRealmFieldNumber);
        }
        else if (!realm.PublicName.Equals(publicName))
        {
            about.Fail(
                HostMapping.PublicRealmFieldNumber,
                $"shows realm {name} as {publicName}, but an earlier one shows it as {realm.PublicName}. Give both the same public_realm.");
        }

        return realm;
    }

    private PseudonymForm Form(HostMapping entry, PrivateRealm realm, ObjectCheck about)
    {
        var (prefix, suffix) = (entry.PublicPrefix, entry.PublicSuffix);
        if (prefix.Length + suffix.Length == 0)
        {
            return realm.Form;
        }

        if (!_forms.TryGetValue((prefix, suffix, realm), out var form))
        {
            form = _forms[(prefix, suffix, realm)] = new PseudonymForm(prefix, suffix, $"{realm.Name}", $"{realm.PublicName}");
            CheckForm(form, about, prefix.Length > 0 ? HostMapping.PublicPrefixFieldNumber : HostMapping.PublicSuffixFieldNumber);
        }

        return form;
    }

    private void CheckForm(PseudonymForm form, ObjectCheck about, int field)
    {
        if (form.Example(_labels) is var example && !HostNames.IsValid(example))
        {
            about.Fail(
                field,
                $"would have pseudonyms like {example.Quoted()}, but they must have {NameRules}. "
                + "Change public_prefix, public_suffix, public_realm or pseudonym_labels.");
        }
    }

    private HostPattern? PublicName(string text, int index)
    {
        if (!IsPattern(text))
        {
            check.Fail(
                TopologyMap.PublicNamesFieldNumber,
                $"has {text.Quoted()} in public_names, which is not one name. A \"*\" stands for whole labels, as in \"*.example.org\".",
                index);
        }

        return HostPattern.Parse(text);
    }

    private PseudonymKey? Key(int field, string path, int? index = null)
    {
        var key = KeyFile.Read(path, out var objection);
        if (key is null)
        {
            check.Fail(field, $"has {check.Key(field)} {path.Quoted()}, which {objection}", index);
        }

        return key;
    }
}
