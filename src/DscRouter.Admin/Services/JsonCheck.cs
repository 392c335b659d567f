using System.Text.Json;
using DscRouter.Admin.Access;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning;
using DscRouter.Provisioning.Objects;
using Google.Protobuf.Reflection;
using Microsoft.AspNetCore.Grpc.JsonTranscoding;
using Microsoft.AspNetCore.Http;

namespace DscRouter.Admin.Services;

/// <summary>
/// Checks a JSON request before it is transcoded. Transcoding skips unknown keys, so a mistyped <c>dry_run</c> would be a real
/// change, and its own errors name no field.
/// </summary>
internal sealed class JsonCheck(RefusalRecorder refusals)
{
    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        if (context.GetEndpoint()?.Metadata.GetMetadata<GrpcJsonTranscodingMetadata>() is not { } call)
        {
            await next(context);
            return;
        }

        try
        {
            CheckQuery(context.Request, call);
            await CheckBodyAsync(context.Request, call);
        }
        catch (RefusalException refusal)
        {
            await refusals.RecordAsync(Gatekeeper.CallerOf(context), refusal.Message);
            await Gatekeeper.RefuseAsync(context, CallInterceptor.ToStatus(refusal));
            return;
        }

        await next(context);
        if (context.Response.StatusCode == StatusCodes.Status400BadRequest && !CallInterceptor.HasSeen(context))
        {
            await refusals.RecordAsync(Gatekeeper.CallerOf(context), "a value of the JSON request could not be read.");
        }
    }

    private static FieldDescriptor Find(MessageDescriptor type, string name, string path)
    {
        var fields = type.Fields.InDeclarationOrder();
        return fields.FirstOrDefault(field => field.Name == name || field.JsonName == name) ?? throw RefusalException.Invalid(
            path, $"{type.Name} has no field {name.Quoted()}.{Suggestion.For(name, fields.Select(field => field.Name))}");
    }

    private static void CheckQuery(HttpRequest request, GrpcJsonTranscodingMetadata call)
    {
        foreach (var key in request.Query.Keys)
        {
            if (call.HttpRule.Body == "*" || key.Split('.')[0] == call.HttpRule.Body)
            {
                throw RefusalException.Invalid(key, $"{key.Quoted()} belongs in the body of this request.");
            }

            MessageDescriptor? type = call.MethodDescriptor.InputType;
            foreach (var name in key.Split('.'))
            {
                var field = Find(type ?? throw RefusalException.Invalid(key, $"there is no parameter {key.Quoted()}."), name, key);
                type = ObjectKind.HoldsObjects(field) ? field.MessageType : null;
            }
        }
    }

    private static async Task CheckBodyAsync(HttpRequest request, GrpcJsonTranscodingMetadata call)
    {
        var body = new MemoryStream();
        await request.Body.CopyToAsync(body, request.HttpContext.RequestAborted);
        (request.Body, body.Position) = (body, 0);
        var (input, bodyField) = (call.MethodDescriptor.InputType, call.HttpRule.Body);
        if (body.Length == 0)
        {
            return;
        }

        try
        {
            using var json = await JsonDocument.ParseAsync(body, new JsonDocumentOptions { AllowDuplicateProperties = false });
            body.Position = 0;
            var type = bodyField is "" ? throw RefusalException.Invalid("", "this request takes no body. Its options go in the query.")
                : bodyField is "*" ? input
                : Find(input, bodyField, "").MessageType;
            CheckObject(json.RootElement, type, "");
            if (input == UpdateObjectRequest.Descriptor)
            {
                MaskKeys(request, json.RootElement);
            }
        }
        catch (Exception invalid) when (invalid is JsonException or InvalidOperationException)
        {
            throw RefusalException.Invalid("", $"the body is not valid JSON: {invalid.Message.Printable()}");
        }
    }

    // In protobuf "inactive": false is the same as leaving it out. The keys say what was meant.
    private static void MaskKeys(HttpRequest request, JsonElement wrapper)
    {
        var keys = wrapper.EnumerateObject().Where(kind => kind.Name != "omitted" && kind.Value.ValueKind == JsonValueKind.Object)
            .SelectMany(kind => kind.Value.EnumerateObject().Select(member => member.Name)).ToList();
        if (keys.Count > 0 && !request.Query.Keys.Any(key => key is "update_mask" or "updateMask"))
        {
            request.QueryString = request.QueryString.Add("update_mask", string.Join(',', keys));
        }
    }

    private static void CheckObject(JsonElement value, MessageDescriptor type, string path)
    {
        if (value.ValueKind != JsonValueKind.Object)
        {
            throw RefusalException.Invalid(path, $"{(path is "" ? "the body" : path)} must be an object.");
        }

        foreach (var member in value.EnumerateObject())
        {
            var itsPath = $"{path}/{member.Name.Printable()}".TrimStart('/');
            var field = Find(type, member.Name, itsPath);
            if (field is { IsRepeated: true, IsMap: false } && member.Value.ValueKind == JsonValueKind.Array)
            {
                foreach (var (index, item) in member.Value.EnumerateArray().Index())
                {
                    CheckValue(item, field, $"{itsPath}/{index}");
                }
            }
            else if (member.Value.ValueKind != JsonValueKind.Null && !field.IsMap)
            {
                CheckValue(field.IsRepeated ? throw RefusalException.Invalid(itsPath, $"{itsPath} must be a list.") : member.Value, field,
                    itsPath);
            }
        }
    }

    private static void CheckValue(JsonElement value, FieldDescriptor field, string path)
    {
        if (ObjectKind.HoldsObjects(field))
        {
            CheckObject(value, field.MessageType, path);
            return;
        }

        var expected = (field.FieldType, value.ValueKind) switch
        {
            (FieldType.String or FieldType.Message, not JsonValueKind.String) => "a string",
            (FieldType.Bool, not (JsonValueKind.True or JsonValueKind.False)) => "true or false",
            (FieldType.Enum, not JsonValueKind.Number) when field.EnumType.Values.All(choice => choice.Name != $"{value}") =>
                $"one of {string.Join(", ", field.EnumType.Values.Select(choice => choice.Name))}",
            (FieldType.UInt32, _) when !uint.TryParse($"{value}", out _) => $"a number from 0 to {uint.MaxValue}",
            _ => null,
        };
        if (expected is not null)
        {
            throw RefusalException.Invalid(path, $"{path} must be {expected}.");
        }
    }
}
