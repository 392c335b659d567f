using System.Collections;
using CsCheck;
using DscRouter.Api.V1;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Stores;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using static DscRouter.Provisioning.Tests.Objects.Models;
using Duration = Google.Protobuf.WellKnownTypes.Duration;

namespace DscRouter.Provisioning.Tests.Objects;

public class RoundTripTests
{
    private static readonly string[] AwkwardText =
    [
        "", " ", "no", "NULL", "~", "-", "- a", "00101", "1e3", "0x10", "2026-01-31", "*.a", "&a", "!a", "a: b", "a #b", "::", "::1", "[",
            "}", "a,b",
        "'", "\"", "\\", "<<", "|", ">", "%", "@", "`", "---", "?", "a\nb", "\t", "\r", "\0", "\u001a", "\u0085", "\u00a0", "\u2028",
            "\ufeff", "\u200b",
        "“a”", "–", "é", "日本", "😀", "\ufffd", "10.0.0.1", "10.0.0.0/8", "two words", " padded ", "plain", new string('x', 1500),
    ];

    // Every field of every kind is drawn from the descriptors, so a new one is covered as soon as it exists.
    [Fact]
    public void Showing_any_model_and_applying_that_changes_nothing() => Gen.Int.SampleSeeded(300, seed =>
    {
        var model = (Configuration)Draw(Configuration.Descriptor, new Random(seed));
        ValueCheck.Require(model);

        var again = Parse(Show(model));

        Assert.Equal(model, again);
        Assert.Equal(0, new ModelDifferences(model, again, 1).Count);
        Assert.Equal(ModelTree.Cut(model, null, []).Id, ModelTree.Cut(again, null, []).Id);
    });

    [Fact]
    public void Two_models_have_differences_exactly_when_they_differ() => Gen.Int.SampleSeeded(100, seed =>
    {
        var (one, other) = (Draw(Configuration.Descriptor, new Random(seed)), Draw(Configuration.Descriptor, new Random(~seed)));
        Assert.Equal(one.Equals(other), new ModelDifferences((Configuration)one, (Configuration)other, 1000).Count == 0);
    });

    [Fact]
    public void Short_objects_take_one_line_and_text_that_looks_like_a_number_is_quoted() => Assert.Equal(
        """
        diameter:
          nodes:
            - name: edge
              host: dea.edge.test
              realm: edge.test
              initial_table: by-imsi
              listeners:
                - { address: 127.0.0.1, port: 0 }
              peers:
                - { name: hss1, host: hss1.home.test }
                - { name: hss2, host: hss2.home.test }
          tables:
            - name: by-imsi
              match: avp
              avp: User-Name
              search: prefix
              records:
                - { value: "00101", next: hss }
                - { value: "a/b~", next: hss }
                - { value: "-", next: dsc_discard }
          result_tables:
            - name: hss
              records:
                - { peer: hss1 }

        """,
        Show(Sample));

    private static IMessage Draw(MessageDescriptor type, Random random)
    {
        var message = ObjectKind.Of(type).New();
        foreach (var field in type.Fields.InDeclarationOrder().Where(_ => random.Next(4) > 0))
        {
            for (var count = field.IsRepeated ? random.Next(4) : 1; count > 0; count--)
            {
                switch (field.Accessor.GetValue(message))
                {
                    case IDictionary map:
                        map[Draw(field.MessageType.Fields[1], random, longest: 100)] = Draw(field.MessageType.Fields[2], random);
                        break;
                    case IList list:
                        list.Add(Draw(field, random));
                        break;
                    default:
                        field.Accessor.SetValue(message, Draw(field, random));
                        break;
                }
            }
        }

        return message;
    }

    private static object Draw(FieldDescriptor field, Random random, int longest = int.MaxValue) => field.FieldType switch
    {
        FieldType.String when field.HoldsPaths() => $"/etc/{Text(random).Replace('\0', '_').Replace('/', '_')}.pem",
        FieldType.String => string.Concat(Text(random).EnumerateRunes().Take(longest)),
        FieldType.Bool => random.Next(2) == 0,
        FieldType.Enum => field.EnumType.Values[random.Next(field.EnumType.Values.Count)].Number,
        FieldType.UInt32 => random.GetItems([0u, 1u, 3868u, uint.MaxValue], 1)[0],
        FieldType.Int64 => random.GetItems([0L, -1L, long.MinValue, long.MaxValue], 1)[0],
        FieldType.Message when ScalarText.Covers(field) =>
            new Duration { Seconds = random.GetItems([0, 1, 90, 86_400], 1)[0], Nanos = random.GetItems([0, 1, 500_000_000], 1)[0] },
        _ => Draw(field.MessageType, random),
    };

    private static string Text(Random random) => string.Concat(random.GetItems(AwkwardText, random.Next(1, 3)));
}
