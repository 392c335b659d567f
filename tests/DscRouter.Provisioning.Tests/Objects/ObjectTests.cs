using DscRouter.Api.V1;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;
using Google.Rpc;
using static DscRouter.Provisioning.Tests.Objects.Models;

namespace DscRouter.Provisioning.Tests.Objects;

public class ObjectTests
{
    [Fact]
    public void Every_kind_of_object_in_the_model_can_be_sent_and_every_list_has_keys()
    {
        var kinds = new List<ObjectKind> { ObjectKind.Of(Configuration.Descriptor) };
        for (var i = 0; i < kinds.Count; i++)
        {
            Assert.Same(kinds[i].Type, ObjectKind.Unwrap(kinds[i].Wrap(kinds[i].New())).Descriptor);
            Assert.All(kinds[i].Children.Where(child => child.IsRepeated), child => Assert.True(ObjectKind.Of(child.MessageType).HasKey));
            kinds.AddRange(kinds[i].Children.Select(child => ObjectKind.Of(child.MessageType)).Except(kinds).ToList());
        }

        Assert.Equal(ModelObject.Descriptor.Oneofs[0].Fields.Count, kinds.Count);
    }

    [Theory]
    [InlineData("diameter/nodes/edge/peers/hss1", "diameter/nodes/edge/peers/hss1")]
    [InlineData("/peers/hss2/", "diameter/nodes/edge/peers/hss2")]
    [InlineData("Result-Table/hss/record/hss1", "diameter/result_tables/hss/records/hss1")]
    [InlineData("listeners/127.0.0.1:0", "diameter/nodes/edge/listeners/127.0.0.1:0")]
    [InlineData("tables/by-imsi/records/a~1b~0", "diameter/tables/by-imsi/records/a~1b~0")]
    [InlineData("tables/-/records/~2", "diameter/tables/by-imsi/records/~2")]
    [InlineData("limits", "diameter/limits")]
    [InlineData("", "")]
    public void A_path_may_be_short(string path, string full) => Assert.Equal(full, ObjectPath.Parse(path).FindObject(Sample).Path);

    [Theory]
    [InlineData("peers/hs1", Code.NotFound, "\"diameter/nodes/-/peers/hs1\" does not exist. Did you mean \"hss1\"?")]
    [InlineData("peers", Code.InvalidArgument, "\"diameter/nodes/-/peers\" is a list. Add the key of one peer.")]
    [InlineData(
        "records/1",
        Code.InvalidArgument,
        "several objects have \"records\". Start the path with tables/NAME or result_tables/NAME or realm_tables/NAME.")]
    [InlineData(
        "nodes/edge/host",
        Code.InvalidArgument,
        "a node holds no objects called \"host\". It holds: listeners, peers, redirects, overload_control, accounting.")]
    [InlineData("pears", Code.InvalidArgument, "there is no kind of object \"pears\". Did you mean \"peers\"?")]
    public void A_wrong_path_says_what_would_be_right(string path, Code code, string message)
    {
        var refusal = Assert.Throws<RefusalException>(() => ObjectPath.Parse(path).FindObject(Sample));
        Assert.Equal(code, refusal.Code);
        Assert.StartsWith(message, refusal.Message);
    }

    [Fact]
    public void Objects_with_the_same_key_are_numbered_and_a_name_that_two_nodes_have_is_ambiguous()
    {
        var model = Parse("""
            diameter:
              nodes:
                - { name: a, peers: [{ name: p, connections: [{ address: x }, { address: x, local_port: 2 }] }] }
                - { name: b, peers: [{ name: p }] }
            """);
        Assert.Equal(2u, ((Connection)ObjectPath.Parse("connections/x#2").FindObject(model).Message).LocalPort);
        Assert.Contains(
            "could mean diameter/nodes/a/peers/p or diameter/nodes/b/peers/p",
            Assert.Throws<RefusalException>(() => ObjectPath.Parse("peers/p").FindObject(model)).Message);
    }

    [Fact]
    public void An_edit_leaves_the_old_model_as_it_was_and_shares_the_rest_with_it()
    {
        var before = Sample;
        var after = AddRecord("00102")(before).Model;
        Assert.Equal(Sample, before);
        Assert.Same(before.Diameter.Nodes[0], after.Diameter.Nodes[0]);
        Assert.Same(before.Diameter.Tables[0].Records[0], after.Diameter.Tables[0].Records[0]);
        Assert.Equal(Code.AlreadyExists, Assert.Throws<RefusalException>(() => AddRecord("00102")(after)).Code);
    }

    [Theory]
    [InlineData("", "{ name: by-imsi, match: avp, avp: X, search: prefix, default: { modify: m, next: t } }")]
    [InlineData("search default.next", "{ name: by-imsi, match: avp, avp: User-Name, default: { next: t } }")]
    [InlineData("*", "{ avp: X, default: { modify: m, next: t } }")]
    public void An_update_takes_the_fields_of_its_mask_or_else_those_that_are_set(string mask, string expected)
    {
        var values = Wrap(new Table { Avp = "X", Default = new TableAction { Modify = "m", Next = "t" } });
        var table = ObjectEdits.Update(
            Sample, ObjectPath.Parse("tables/by-imsi"), values, mask.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Model.Diameter.Tables[0];
        Assert.Equal(mask == "*" ? 0 : 3, table.Records.Count);
        Assert.Equal(expected, YamlWriter.Inline(ObjectKind.Of(table).Copy(table, field => field.IsRepeated), 200));
    }

    [Theory]
    [InlineData(ImportMode.Merge, "00101>new a/b~>hss ->dsc_discard 9>new")]
    [InlineData(ImportMode.Replace, "00101>new 9>new")]
    public void An_import_merges_or_replaces_and_by_default_only_adds(ImportMode mode, string expected)
    {
        IMessage[] records = [new TableRecord { Value = "00101", Next = "new" }, new TableRecord { Value = "9", Next = "new" }];
        Edit Import(ImportMode how) => ObjectEdits.Import(Sample, ObjectPath.Parse("tables/by-imsi/records"), records, how);
        Assert.Equal(
            expected, string.Join(' ', Import(mode).Model.Diameter.Tables[0].Records.Select(record => $"{record.Value}>{record.Next}")));
        Assert.Equal(Code.AlreadyExists, Assert.Throws<RefusalException>(() => Import(ImportMode.Unspecified)).Code);
    }

    [Theory]
    [InlineData("", true)]
    [InlineData("name=hss*  role=relay", true)]
    [InlineData("name=hss", false)]
    [InlineData("name=hss?", false)]
    [InlineData("realm= inactive=no role!=server", true)]
    [InlineData("watchdog_interval=60s assume_applications=\"two words\"", true)]
    [InlineData("assume_applications!=Gx", false)]
    public void A_filter_compares_values_as_yaml_writes_them(string filter, bool matches)
    {
        var peer = new Peer
        {
            Name = "hss1",
            Role = PeerRole.Relay,
            WatchdogInterval = new() { Seconds = 60 },
            AssumeApplications = { "Gx", "two words" }
        };
        Assert.Equal(matches, new ObjectFilter(ObjectKind.Of(peer), filter).Matches(peer));
    }

    [Theory]
    [InlineData("name")]
    [InlineData("name=\"open")]
    [InlineData("connections=1")]
    public void A_filter_that_cannot_be_meant_is_refused(string filter) =>
        Assert.Equal("filter", Assert.Throws<RefusalException>(() => new ObjectFilter(ObjectKind.Of(Peer.Descriptor), filter))
            .Findings[0].Path);

    [Fact]
    public void Differences_are_by_key_and_field()
    {
        var after = Sample;
        var (node, table) = (after.Diameter.Nodes[0], after.Diameter.Tables[0]);
        node.Peers.RemoveAt(1);
        node.Peers[0].Realm = "home.test";
        after.Diameter.MaxRetries = 0;
        (table.Records[0], table.Records[1]) = (table.Records[1], table.Records[0]);
        table.Records.Add(new TableRecord { Value = "007", Next = "hss" });
        Assert.Equal(
            [
                "Changed diameter/nodes/edge/peers/hss1/realm  > home.test",
                "Removed diameter/nodes/edge/peers/hss2 { name: hss2, host: hss2.home.test } > ",
                "Added diameter/tables/by-imsi/records/007  > { value: \"007\", next: hss }",
                "Reordered diameter/tables/by-imsi/records  > ",
                "Changed diameter/max_retries  > 0",
            ],
            new ModelDifferences(Sample, after, 10)
                .First.Select(change => $"{change.Kind} {change.Path} {change.Before} > {change.After}"));
        Assert.Equal("changed diameter/nodes/edge/peers/hss1/realm and 4 more", new ModelDifferences(Sample, after, 1).Summary);
    }

    [Fact]
    public void One_change_in_a_long_list_is_one_difference()
    {
        var after = WithRecords(10_000);
        after.Diameter.Tables[0].Records[5003].Next = "other";
        Assert.Equal("changed diameter/tables/by-imsi/records/262000000005000/next", new ModelDifferences(WithRecords(10_000), after, 3)
            .Summary);
    }

    [Fact]
    public void Values_that_no_file_could_hold_are_refused_with_their_path()
    {
        static string PathOf(IMessage message) => Assert.Throws<RefusalException>(() => ValueCheck.Require(message)).Findings[0].Path;
        Assert.Equal("peers/p/role", PathOf(new Node { Peers = { new Peer { Name = "p", Role = (PeerRole)77 } } }));
        Assert.Equal("ca_file", PathOf(new TlsProfile { CaFile = "ca.pem" }));
        Assert.Equal("watchdog_interval", PathOf(new Peer { WatchdogInterval = new() { Seconds = 10, Nanos = -1 } }));
        Assert.Equal("", PathOf(new Node { Peers = { Peer.Parser.ParseFrom([0xf8, 0x07, 0x01]) } }));
    }
}
