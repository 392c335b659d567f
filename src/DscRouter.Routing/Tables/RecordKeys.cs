using System.Diagnostics.CodeAnalysis;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;

namespace DscRouter.Routing.Tables;

/// <summary>Turns a record's text into a key. The error is a clause that can follow a colon.</summary>
internal delegate bool KeyReader<T>(string text, out T key, [NotNullWhen(false)] out string? error);

/// <summary>Checks the keys of one table's records, and indexes them.</summary>
/// <param name="changes">If set, only these are checked, and made to a copy of the table's earlier index.</param>
internal sealed class RecordKeys(Table table, ObjectCheck check, RuleBook rules, RecordChanges? changes = null)
{
    private IEnumerable<TableRecord> NewRecords => changes?.Added ?? table.Records.AsEnumerable();

    public static string Text(TableRecord record) => record.KeyCase switch
    {
        TableRecord.KeyOneofCase.Hex => record.Hex,
        TableRecord.KeyOneofCase.From => record.To.Length == 0 ? record.From : $"{record.From}-{record.To}",
        _ => record.Value,
    };

    /// <param name="read">Gives the keys that a value stands for, which is one unless it names several peers.</param>
    public ByteIndex IndexBytes(bool isIdentity, KeyReader<byte[][]> read, int extraKeys = 0)
    {
        var earlier = changes?.Earlier.Values;
        var search = table.Search == TableSearch.IpPrefix ? TableSearch.Prefix : table.Search;
        var index = earlier is null ? new ByteIndex(search, isIdentity, table.Records.Count + extraKeys)
            : changes!.IsEmpty ? earlier
            : new ByteIndex(earlier, table.Records.Count);
        foreach (var key in changes?.Removed.SelectMany(record => Bytes(record, read)) ?? [])
        {
            index.Remove(key);
        }

        foreach (var record in NewRecords)
        {
            var rule = rules.NumberOf(record);
            foreach (var key in HasFittingKey(record) ? Bytes(record, read) : [])
            {
                if (key.Length > index.LongestKey)
                {
                    Fail(record, $"has a value of {key.Length} bytes; the limit is {index.LongestKey}.");
                }
                else if (key.Length == 0 && table.Search is TableSearch.Prefix or TableSearch.Suffix)
                {
                    Fail(record, "has an empty value, which would match everything. Use default for that.");
                }
                else if (!index.TryAdd(key, rule, record))
                {
                    Fail(record, $"has {Text(record).Quoted()} twice.");
                }
            }
        }

        return index;
    }

    public RangeIndex IndexNumbers(KeyReader<ulong> read)
    {
        var earlier = changes?.Earlier.Ranges;
        var store = earlier?.Store ?? new RecordStore(table.Records.Count);
        var added = new List<NumberRange>();
        foreach (var record in NewRecords)
        {
            var rule = rules.NumberOf(record);
            if (Bounds(record, read) is var (from, to))
            {
                added.Add(new NumberRange(from, to, rule, store.Add(record, [], out _)));
            }
        }

        if (changes is { IsEmpty: true })
        {
            return earlier!;
        }

        NumberRange[] ranges = [.. added.OrderBy(range => range.From)];
        ranges = earlier?.Merge([.. changes!.Removed.Select(record => Bounds(record, read)!.Value.From).Order()], ranges) ?? ranges;
        for (int i = 1, highest = 0; i < ranges.Length; i++)
        {
            if (ranges[i].From <= ranges[highest].To)
            {
                var (record, other) = (store.RecordAt(ranges[i].Record), store.RecordAt(ranges[highest].Record));
                Fail(record, $"has {Text(record).Quoted()}, which overlaps {Text(other).Quoted()}.");
            }

            highest = ranges[i].To > ranges[highest].To ? i : highest;
        }

        return new RangeIndex(ranges, store);
    }

    private (ulong From, ulong To)? Bounds(TableRecord record, KeyReader<ulong> read)
    {
        if (!HasFittingKey(record)
            || !TryRead(record, (int)record.KeyCase, record.HasFrom ? record.From : record.Value, read, out var from))
        {
            return null;
        }

        var to = from;
        if (record.To.Length > 0 && !TryRead(record, TableRecord.ToFieldNumber, record.To, read, out to))
        {
            return null;
        }

        if (to < from)
        {
            Fail(record, $"has the range {Text(record).Quoted()}, which ends before it starts.");
            return null;
        }

        return (from, to);
    }

    private byte[][] Bytes(TableRecord record, KeyReader<byte[][]> read)
    {
        if (!record.HasHex)
        {
            return TryRead(record, TableRecord.ValueFieldNumber, record.Value, read, out var keys) ? keys : [];
        }

        if (AvpValues.TryParseHex(record.Hex, out var bytes))
        {
            return [bytes];
        }

        Fail(record, $"has hex {record.Hex.Quoted()}, which is not pairs of hexadecimal digits.");
        return [];
    }

    private bool TryRead<T>(TableRecord record, int field, string text, KeyReader<T> read, out T key)
    {
        if (read(text, out key, out var error))
        {
            return true;
        }

        (check with { Owner = record }).FailBecause(field, error);
        return false;
    }

    private bool HasFittingKey(TableRecord record)
    {
        var isRange = table.Search == TableSearch.Range;
        var misfit = record switch
        {
            { KeyCase: TableRecord.KeyOneofCase.None } => $"has a record without {(isRange ? "from" : "a value")}.",
            { HasFrom: true } when !isRange => "has a record with from, which needs search: range.",
            { HasFrom: false, To.Length: > 0 } => "has a record with to, which needs from.",
            { HasHex: true } when isRange || table.Match != TableMatch.Avp
                || table.Search == TableSearch.IpPrefix || table.Preprocess is not null =>
                "has a record with hex, which is only for the bytes of an AVP.",
            _ => null,
        };
        if (misfit is not null)
        {
            Fail(record, misfit);
        }

        return misfit is null;
    }

    private void Fail(TableRecord record, string predicate) =>
        (check with { Owner = record }).Fail(Math.Max((int)record.KeyCase, TableRecord.ValueFieldNumber), predicate);
}
