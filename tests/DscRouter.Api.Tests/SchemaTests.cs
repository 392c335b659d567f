using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using DscRouter.Api.V1;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf.Reflection;

namespace DscRouter.Api.Tests;

/// <summary>Generates the JSON schema that gives editors completion.</summary>
public class SchemaTests
{
    private const string File = "config/dsc-router.schema.json";

    private static readonly JsonSerializerOptions Layout =
        new() { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly JsonObject _definitions = [];

    [Fact]
    public void The_schema_follows_the_protos()
    {
        var schema = new JsonObject
        {
            ["$schema"] = "http://json-schema.org/draft-07/schema#",
            ["$comment"] = "Generated from proto/dsc/v1. Do not edit.",
            ["title"] = "DscRouter configuration",
            ["allOf"] = new JsonArray(Reference(Configuration.Descriptor)),
            ["definitions"] = _definitions,
        };
        Protos.AssertCurrent(File, $"{schema.ToJsonString(Layout)}\n");
    }

    private static JsonObject Typed(params string[] types) =>
        new() { ["type"] = types.Length == 1 ? types[0] : new JsonArray([.. types.Select(type => (JsonNode)type)]) };

    private static JsonObject With(JsonObject schema, string key, JsonNode value)
    {
        schema[key] = value;
        return schema;
    }

    private JsonObject Reference(MessageDescriptor type)
    {
        if (_definitions.TryAdd(type.Name, null))
        {
            var properties = new JsonObject(type.Fields.InDeclarationOrder().Select(field =>
                KeyValuePair.Create(field.Name, (JsonNode)With(SchemaOf(field), "description", Protos.CommentOf(field)))));
            _definitions[type.Name] = new JsonObject
            {
                ["description"] = Protos.CommentOf(type),
                ["type"] = "object",
                ["additionalProperties"] = false,
                ["properties"] = properties,
            };
        }

        return new JsonObject { ["$ref"] = $"#/definitions/{type.Name}" };
    }

    private JsonObject SchemaOf(FieldDescriptor field) =>
        field.IsMap ? With(Typed("object"), "additionalProperties", ValueOf(field.MessageType.Fields[2]))
        : field.IsRepeated ? With(Typed("array"), "items", ValueOf(field))
        : ValueOf(field);

    private JsonObject ValueOf(FieldDescriptor field) => field.FieldType switch
    {
        // An editor takes 00101 for a number and `no` for a boolean, and we read both as text.
        FieldType.String => Typed("string", "number", "boolean"),
        FieldType.Bool => Typed("boolean"),
        FieldType.Enum =>
            new JsonObject { ["enum"] = new JsonArray([.. EnumText.Of(field.EnumType).Choices.Select(name => (JsonNode)name)]) },
        FieldType.Message when ScalarText.Covers(field) => With(Typed("string"), "pattern", @"^([0-9.]+ ?(h|m|s|ms|us|ns) ?)+$"),
        FieldType.Message => Reference(field.MessageType),
        FieldType.UInt32 or FieldType.UInt64 => With(Typed("integer"), "minimum", 0),
        FieldType.Int32 or FieldType.Int64 => Typed("integer"),
        var other => throw new NotSupportedException($"{field.FullName} is the model's first {other}, which needs a line here."),
    };
}
