using DscRouter.Api.V1;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;

namespace DscRouter.Provisioning.Tests.Objects;

internal static class Models
{
    public static Configuration Sample => Parse("""
        diameter:
          nodes:
            - name: edge
              host: dea.edge.test
              realm: edge.test
              initial_table: by-imsi
              listeners: [{ address: 127.0.0.1, port: 0 }]
              peers:
                - { name: hss1, host: hss1.home.test }
                - { name: hss2, host: hss2.home.test }
          tables:
            - name: by-imsi
              match: avp
              avp: User-Name
              search: prefix
              records: [{ value: 00101, next: hss }, { value: a/b~, next: hss }, { value: "-", next: dsc_discard }]
          result_tables: [{ name: hss, records: [{ peer: hss1 }] }]
        """);

    public static Configuration Parse(string yaml)
    {
        var file = ConfigurationFile.Parse(yaml, "test.yaml");
        Assert.Empty(file.ErrorsWith(new()));
        return file.Model;
    }

    public static ModelObject Wrap(IMessage message) => ObjectKind.Of(message).Wrap(message);

    public static Configuration WithRecords(int count)
    {
        var model = Sample;
        model.Diameter.Tables[0].Records.Add(Enumerable.Range(0, count)
            .Select(i => new TableRecord { Value = $"2620{i:d11}", Next = "hss" }));
        return model;
    }

    public static Func<Configuration, Edit> AddRecord(string value, string next = "hss") => model =>
        ObjectEdits.Create(model, ObjectPath.Parse("tables/by-imsi/records"), Wrap(new TableRecord { Value = value, Next = next }));

    public static string Show(IMessage model)
    {
        var text = new StringWriter();
        YamlWriter.Write(model, text);
        return text.ToString();
    }
}
