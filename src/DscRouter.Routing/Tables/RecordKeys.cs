using System.Diagnostics.CodeAnalysis;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;

namespace DscRouter.Routing.Tables;

/// <summary>Turns a record's text into a key. The error is a clause that can follow a colon.</summary>
internal delegate bool KeyReader<T>(string text, out T key, [NotNullWhen(false)] out string? error);

/// <summary>Checks the keys of one table's records, and indexes them.</summary>
internal sealed class RecordKeys(Table table, ObjectCheck check, RuleBook rules)
{
    public static string Text(TableRecord record) => record.KeyCase switch
    {
        TableRecord.KeyOneofCase.Hex => record.Hex,
        TableRecord.KeyOneofCase.From => record.To.Length == 0 ? record.From : $"{record.From}-{record.To}",
        _ => record.Value,
    };

    /// <param name="read">Gives the keys that a value stands for, which is one unless it names several peers.</param>
    public ByteIndex IndexBytes(bool isIdentity, KeyReader<byte[][]> read, int extraKeys = 0)
    {
        var index = new ByteIndex(table.Search, isIdentity, table.Records.Count + extraKeys);
        foreach (var record in table.Records)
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
                else if (!index.TryAdd(key, rule))
                {
                    Fail(record, $"has {Text(record).Quoted()} twice.");
                }
            }
        }

        return index;
    }

    public RangeIndex IndexNumbers(KeyReader<ulong> read)
    {
        var ranges = new List<(ulong From, ulong To, int Rule, TableRecord Record)>();
        foreach (var record in table.Records)
        {
            var rule = rules.NumberOf(record);
            if (!HasFittingKey(record)
                || !TryRead(record, (int)record.KeyCase, record.HasFrom ? record.From : record.Value, read, out var from))
            {
                continue;
            }

            var to = from;
            if (record.To.Length > 0 && !TryRead(record, TableRecord.ToFieldNumber, record.To, read, out to))
            {
                continue;
            }

            if (to < from)
            {
                Fail(record, $"has the range {Text(record).Quoted()}, which ends before it starts.");
                continue;
            }

            ranges.Add((from, to, rule, record));
        }

        ranges = [.. ranges.OrderBy(range => range.From)];
        for (int i = 1, highest = 0; i < ranges.Count; i++)
        {
            if (ranges[i].From <= ranges[highest].To)
            {
                Fail(ranges[i].Record, $"has {Text(ranges[i].Record).Quoted()}, which overlaps {Text(ranges[highest].Record).Quoted()}.");
            }

            highest = ranges[i].To > ranges[highest].To ? i : highest;
        }

        return new RangeIndex([.. ranges.Select(range => (range.From, range.To, range.Rule))]);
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
            { HasHex: true } when isRange || table.Match != TableMatch.Avp =>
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
