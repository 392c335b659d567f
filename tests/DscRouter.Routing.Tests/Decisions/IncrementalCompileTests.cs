using System.Runtime.CompilerServices;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Explaining;
using DscRouter.Routing.Tables;

namespace DscRouter.Routing.Tests.Decisions;

public sealed class IncrementalCompileTests
{
    private static readonly DiameterConfiguration Basis = TestConfiguration.Compile(TestConfiguration.Edge(
        "initial_table: first\npeers: [{ name: hss1, host: hss1.home.test }]",
        """
        result_tables: [{ name: a, records: [{ peer: hss1 }] }, { name: b, records: [{ peer: hss1 }] }]
        modification_tables: [{ name: tag, commands: { 1: mod-avp-value insert left Session-Id x } }]
        tables: [{ name: first, match: avp, avp: User-Name }]
        """)).Model;

    [Theory]
    [InlineData(TableSearch.Exact, "User-Name")]
    [InlineData(TableSearch.Prefix, "User-Name")]
    [InlineData(TableSearch.Suffix, "User-Name")]
    [InlineData(TableSearch.Suffix, "Destination-Realm")]
    [InlineData(TableSearch.Range, "User-Name")]
    public void A_chain_of_incremental_compiles_routes_and_reports_as_a_full_compile_does(TableSearch search, string avp)
    {
        var random = new Random(3868);
        var model = With(avp, search, []);
        var (previous, refused, shared) = (Compile(model), 0, 0);
        for (var round = 0; round < 300; round++)
        {
            var records = model.Tables[0].Records.ToList();
            for (var edits = random.Next(4); edits > 0; edits--)
            {
                Edit(records, random, search, grows: round % 150 < 90);
            }

            // Result tables come and go under the records that name them.
            var edited = With(avp, search, records, hasSecondResult: random.Next(8) > 0);
            var keys = records.Concat(model.Tables[0].Records).Select(record => record.Value + record.From).Distinct();
            string[] values = [.. keys, .. Enumerable.Range(0, 30).Select(_ => $"{random.Next(1000)}")];
            var (before, incrementalProblems, fullProblems) = (Route(previous, avp, values), new Problems(), new Problems());
            var incremental = RoutingSnapshot.Compile(edited, incrementalProblems, previous);
            var full = RoutingSnapshot.Compile(edited, fullProblems);
            Assert.Equal(Report(fullProblems), Report(incrementalProblems));
            Assert.Equal(Report(fullProblems.Warnings), Report(incrementalProblems.Warnings));
            Assert.Equal(before, Route(previous, avp, values));
            Assert.Equal(full is null, incremental is null);
            if (full is null)
            {
                refused++;
                continue;
            }

            Assert.Equal(Route(full, avp, values), Route(incremental, avp, values));
            shared += Store(incremental) == Store(previous) ? 1 : 0;

            // Some are only checked, and then thrown away.
            (model, previous) = random.Next(6) == 0 ? (model, previous) : (edited, incremental);
        }

        Assert.InRange(refused, 10, 150);
        Assert.InRange(shared, 140, 290);
    }

    [Theory]
    [InlineData(TableSearch.Exact)]
    [InlineData(TableSearch.Range)]
    public void Only_the_changed_records_are_read_however_far_apart_they_are(TableSearch search)
    {
        var records = Enumerable.Range(0, 5000).Select(number => Record(search, number * 10, "a")).ToList();
        var previous = Compile(With("User-Name", search, records));
        records[3] = Record(search, 30, "b");
        records.RemoveAt(2500);
        records.Add(Record(search, 77777, "dsc_discard"));
        var snapshot = Compile(With("User-Name", search, records), previous);
        Assert.Equal(5002, Store(snapshot).Count);
        Assert.Equal(
            ["b", "dsc_default", "dsc_discard", "a"],
            Route(snapshot, "User-Name", ["30", "25000", "77777", "49990"]).Select(explanation => explanation.Steps[0].Next));
    }

    [Fact]
    public void Records_are_read_again_when_the_dictionary_changes_their_meaning()
    {
        TableRecord[] records = [new() { Value = "7", Next = "a" }];
        var (text, number) = (With("Grade", TableSearch.Exact, records), With("Grade", TableSearch.Exact, records));
        text.Dictionary = Dictionary("utf8_string");
        number.Dictionary = Dictionary("unsigned32");
        Assert.Equal("a", Route(Compile(number, Compile(text)), "Grade", ["hex:00000007"])[0].Destination);

        static DictionaryExtension Dictionary(string type) => TestConfiguration.Compile(
            TestConfiguration.Edge("", $"dictionary: {{ avps: [{{ name: Grade, code: 70000, type: {type} }}] }}")).Model.Dictionary;
    }

    [Fact]
    public void The_same_records_follow_every_change_of_preprocess_and_search()
    {
        TableRecord[] records = [new() { Value = "00101", Next = "a" }, new() { Value = "310150", Next = "b" }];
        string[] values = ["00101", "001010000000001", "310150000000001", "x@00101", "x@a00101", "00101@x", "x@A.310150"];
        Preprocessing[] preprocessings =
        [
            null, new() { Decode = AvpDecoding.NaiRealm }, new() { Decode = AvpDecoding.NaiUser }, new() { Decode = AvpDecoding.ImsiPlmn },
            new() { Regex = "^.{5}" }, new() { Regex = "^.{6}" },
        ];
        var models = (
            from preprocess in preprocessings
            from search in new[] { TableSearch.Exact, TableSearch.Suffix, TableSearch.Range }
            where (preprocess?.Decode, search) != (AvpDecoding.NaiRealm, TableSearch.Range)
            select With("User-Name", search, records, preprocess: preprocess)).ToList();
        var snapshots = models.ConvertAll(model => Compile(model));
        foreach (var (model, full) in models.Zip(snapshots))
        {
            var expected = Route(full, "User-Name", values);
            Assert.All(snapshots, previous => Assert.Equal(expected, Route(Compile(model, previous), "User-Name", values)));
        }
    }

    [Fact]
    public void IP_prefixes_are_added_and_removed_without_reading_the_others()
    {
        const string Avp = "AN-GW-Address";
        var records = Enumerable.Range(0, 200).Select(number => new TableRecord { Value = $"10.{number}.0.0/16", Next = "a" }).ToList();
        var previous = Compile(With(Avp, TableSearch.IpPrefix, records));
        records[7] = new TableRecord { Value = "10.8.128.0/17", Next = "b" };
        var snapshot = Compile(With(Avp, TableSearch.IpPrefix, records), previous);
        string[] addresses = ["10.7.0.1", "10.8.0.1", "10.8.128.1"];
        Assert.Equal(201, Store(snapshot).Count);
        Assert.Equal(["dsc_default", "a", "b"], Route(snapshot, Avp, addresses).Select(explanation => explanation.Steps[0].Next));
        Assert.Equal(["a", "a", "a"], Route(previous, Avp, addresses).Select(explanation => explanation.Steps[0].Next));
        Assert.Null(Compile(With(Avp, TableSearch.Exact, records), snapshot));
    }

    private static void Edit(List<TableRecord> records, Random random, TableSearch search, bool grows)
    {
        var choice = records.Count == 0 ? 9 : random.Next(grows ? 10 : 5);
        var place = random.Next(records.Count);
        var fresh = Record(search, random.Next(1000) / (random.Next(6) == 0 ? 10 : 1), random.Next(60) switch
        {
            0 => "nowhere",
            1 => "first",
            2 or 3 => "b",
            < 20 => $"dsc_error{5000 + random.Next(20)}",
            _ => "a",
        });
        fresh.Modify = random.Next(20) == 0 ? "tag" : "";
        if (choice < 3)
        {
            records.RemoveAt(place);
        }
        else if (choice == 3)
        {
            records[place] = new TableRecord(records[place]) { Next = fresh.Next };
        }
        else if (choice == 4)
        {
            (records[place], records[0]) = (records[0], records[place]);
        }
        else
        {
            records.Insert(random.Next(records.Count + 1), fresh);
        }
    }

    private static TableRecord Record(TableSearch search, int key, string next) => search == TableSearch.Range
        ? new TableRecord { From = $"{key}", To = $"{key + (key % 3)}", Next = next }
        : new TableRecord { Value = $"{key}", Next = next };

    private static DiameterConfiguration With(
        string avp, TableSearch search, IEnumerable<TableRecord> records, bool hasSecondResult = true, Preprocessing preprocess = null)
    {
        var model = Basis.Clone();
        model.Tables[0] = new Table { Name = "first", Match = TableMatch.Avp, Avp = avp, Search = search, Records = { records } };
        model.Tables[0].Preprocess = preprocess;
        if (!hasSecondResult)
        {
            model.ResultTables.RemoveAt(1);
        }

        return model;
    }

    private static RoutingSnapshot Compile(DiameterConfiguration model, RoutingSnapshot previous = null) =>
        RoutingSnapshot.Compile(model, new Problems(), previous);

    private static RecordStore Store(RoutingSnapshot snapshot) =>
        ((MatchTable)snapshot.Steps["first"]).Matcher is var matcher && matcher.Ranges is { } ranges ? ranges.Store : matcher.Values.Store;

    private static List<(string, int, int)> Report(Problems problems) =>
    [
        .. problems.Kept.Select(problem => (
            problem.Message, problem.Place.FieldNumber, RuntimeHelpers.GetHashCode(problem.Place.Owner))),
    ];

    private static List<Explanation> Route(RoutingSnapshot snapshot, string avp, string[] values)
    {
        var explainer = new Explainer(snapshot);
        return [.. values.Select(value =>
        {
            var sample = new RequestSample { Command = "AIR", Application = "S6a", Avps = { [avp] = value, ["Session-Id"] = "1" } };
            return Assert.IsType<Explanation>(explainer.Explain(new() { From = "mme1.visited.test", Request = sample }, new Problems()));
        })];
    }
}
