using System.Diagnostics.CodeAnalysis;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Tables;

/// <summary>Chooses the matcher for a table, and knows how the values of each kind of table are written.</summary>
internal sealed class MatcherCompiler(DiameterDictionary dictionary, IReadOnlyList<NodeSettings> nodes, MobileCodes mobileCodes)
{
    private const int MostRecords = 10_000_000;

    private readonly ILookup<string, DiameterIdentity> _hostsByName =
        nodes.SelectMany(node => node.Peers).ToLookup(peer => peer.Name, peer => peer.Host);

    private readonly HashSet<DiameterIdentity> _peerHosts = [.. nodes.SelectMany(node => node.Peers).Select(peer => peer.Host)];

    /// <summary>The AVP that the table looks at, if it is that kind of table.</summary>
    public AvpPath? Avp(Table table, ObjectCheck check)
    {
        if (table.Match == TableMatch.Avp)
        {
            return check.Require(Table.AvpFieldNumber) ? check.Path(dictionary, Table.AvpFieldNumber, table.Avp) : null;
        }

        if (table.Match != TableMatch.Unspecified && (table.Avp.Length > 0 || table.NoAvp is not null || table.Preprocess is not null))
        {
            var field = table.Avp.Length > 0 ? Table.AvpFieldNumber
                : table.NoAvp is not null ? Table.NoAvpFieldNumber
                : Table.PreprocessFieldNumber;
            check.Fail(field, $"has {check.Key(field)}, which needs match: avp.");
        }

        return null;
    }

    /// <param name="earlier">The table of the same name in an earlier snapshot, whose index may save work.</param>
    /// <returns>Null if the table has a problem that keeps its values from being read.</returns>
    public Matcher? Compile(Table table, AvpPath? avp, ObjectCheck check, RuleBook rules, MatchTable? earlier)
    {
        check.AtMost(Table.RecordsFieldNumber, MostRecords);
        var changes = RecordChanges.Between(earlier, table, avp);
        if (changes is not null)
        {
            rules.Inherit(earlier!.RuleUses, changes.Removed);
        }

        var keys = new RecordKeys(table, check, rules, changes);
        var isPartial = table.Search is TableSearch.Prefix or TableSearch.Suffix;
        var isRange = table.Search == TableSearch.Range;
        switch (table.Match)
        {
            case TableMatch.Peer or TableMatch.Command or TableMatch.Application when table.Search == TableSearch.IpPrefix:
                check.Fail(Table.SearchFieldNumber, "has search: ip_prefix, which needs match: avp.");
                break;
            case TableMatch.Peer when !isRange:
                return new PeerMatcher(keys.IndexBytes(isIdentity: true, isPartial ? ReadPartOfHost : ReadPeer, _peerHosts.Count));
            case TableMatch.Command when !isPartial:
                return new CommandMatcher(keys.IndexNumbers(ReadCommand));
            case TableMatch.Application when !isPartial:
                return new ApplicationMatcher(keys.IndexNumbers(ReadApplication));
            case TableMatch.Avp when avp is null:
                break;
            case TableMatch.Avp when table.Search == TableSearch.IpPrefix:
                if (IpPrefixes.Compile(table, avp.Leaf, check) is { } prefixes)
                {
                    return new PreparedMatcher(avp, prefixes, keys.IndexBytes(isIdentity: false, IpPrefixes.ReadRecord), null);
                }

                break;
            case TableMatch.Avp when table.Preprocess is not null:
                if (Preprocessor.Compile(table, avp.Leaf, mobileCodes, check) is { } preprocessor)
                {
                    return Preprocessed(avp, preprocessor, keys, table.Search);
                }

                break;
            case TableMatch.Avp when !isRange:
                return new AvpBytesMatcher(
                    avp, keys.IndexBytes(avp.Leaf.Type == AvpType.DiameterIdentity, ValueReader(avp.Leaf, isPartial)));
            case TableMatch.Avp when AvpValues.IsText(avp.Leaf.Type) || AvpValues.IntegerRange(avp.Leaf.Type) is not null:
                return new AvpRangeMatcher(avp, keys.IndexNumbers(NumberReader(avp.Leaf)));
            case TableMatch.Unspecified:
                check.Fail(Table.MatchFieldNumber, "needs match: peer, command, application or avp.");
                break;
            default:
                var remedy = isRange ? "is not a number. Use exact, prefix or suffix" : "is a number. Use exact or range";
                check.Fail(Table.SearchFieldNumber, $"cannot use this search, because what it matches {remedy}.");
                break;
        }

        // The records' rules can still be checked.
        foreach (var record in table.Records)
        {
            rules.NumberOf(record);
        }

        return null;
    }

    private static PreparedMatcher Preprocessed(AvpPath avp, Preprocessor preprocessor, RecordKeys keys, TableSearch search)
    {
        var (text, isPartial) = (preprocessor.Result, search is TableSearch.Prefix or TableSearch.Suffix);
        return search == TableSearch.Range
            ? new PreparedMatcher(avp, preprocessor, null, keys.IndexNumbers(NumberReader(text)))
            : new PreparedMatcher(avp, preprocessor, keys.IndexBytes(text.Type == AvpType.DiameterIdentity, Read), null);

        bool Read(string value, out byte[][] key, [NotNullWhen(false)] out string? error) =>
            ValueReader(text, isPartial)(value, out key, out error) && (error = preprocessor.Objection(value, isPartial)) is null;
    }

    private static KeyReader<byte[][]> ValueReader(AvpDefinition avp, bool isPartial) =>
        avp.Type == AvpType.DiameterIdentity ? ReadPartOfHost : (text, out keys, [NotNullWhen(false)] out error) =>
        {
            var isRead = AvpValues.TryEncode(avp, text, out var data, out error);
            if (isPartial && !AvpValues.IsText(avp.Type))
            {
                error = $"{avp.Name} is not text, so a part of it must be given as hex.";
            }

            keys = [data];
            return isRead && error is null;
        };

    private static KeyReader<ulong> NumberReader(AvpDefinition avp) => (text, out key, [NotNullWhen(false)] out error) =>
    {
        if (AvpValues.IsText(avp.Type))
        {
            var isNumber = AvpRangeMatcher.TryReadDigits(Encoding.UTF8.GetBytes(text), out key);
            error = AvpValues.ObjectionToText(avp) ?? (isNumber ? null : $"{text.Quoted()} is not a number of up to 19 digits.");
            return error is null;
        }

        var isRead = AvpValues.TryParseInteger(avp, text, out var value, out error);
        key = isRead ? AvpRangeMatcher.Ordered(avp.Type, value) : 0;
        return isRead;
    };

    private static bool ReadPartOfHost(string text, out byte[][] keys, [NotNullWhen(false)] out string? error)
    {
        keys = [Encoding.UTF8.GetBytes(text)];
        error = text.Contains('*', StringComparison.Ordinal)
            ? $"{text.Quoted()} has a wildcard. Leave it out, and use search: suffix or prefix."
            : null;
        return error is null;
    }

    // A name that could never connect is most likely a mistyped one.
    private bool ReadPeer(string text, out byte[][] keys, [NotNullWhen(false)] out string? error)
    {
        if (!ReadPartOfHost(text, out keys, out error))
        {
            return false;
        }

        if (_hostsByName.Contains(text))
        {
            keys = [.. _hostsByName[text].Distinct().Select(host => host.Bytes.ToArray())];
        }
        else if (nodes.Any(node => node.Groups.Any(group => group.Name == text && group.Name != $"{group.Pattern}")))
        {
            error = $"{text.Quoted()} stands for many hosts. Match them with search: suffix or prefix.";
        }
        else if (!DiameterIdentity.TryCreate(keys[0], out var host)
            || !(_peerHosts.Contains(host) || nodes.Any(node => node.Accept(host) is not null)))
        {
            error = $"{text.Quoted()} is not the name or host of a peer, and accept_hosts does not let it in."
                + Suggestion.For(text, _hostsByName.Select(group => group.Key).Concat(_peerHosts.Select(known => $"{known}")));
        }

        return error is null;
    }

    private bool ReadCommand(string text, out ulong key, [NotNullWhen(false)] out string? error)
    {
        var isRead = dictionary.TryResolveCommand(text, out var code, out error);
        key = code;
        return isRead;
    }

    private bool ReadApplication(string text, out ulong key, [NotNullWhen(false)] out string? error)
    {
        var isRead = dictionary.TryResolveApplication(text, out var application, out error);
        key = application?.Id ?? 0;
        return isRead;
    }
}
