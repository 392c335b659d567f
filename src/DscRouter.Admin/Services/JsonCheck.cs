using System.Text.Json;
using DscRouter.Admin.Access;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Objects;
using Google.Protobuf.Reflection;
using Google.Rpc;
using Microsoft.AspNetCore.Grpc.JsonTranscoding;
using Microsoft.AspNetCore.Http;
using HttpRequest = Microsoft.AspNetCore.Http.HttpRequest;

namespace DscRouter.Admin.Services;

/// <summary>Refuses unknown keys in a JSON request. Transcoding skips them, and a mistyped <c>dry_run</c> would be a real change.</summary>
internal sealed class JsonCheck(RefusalRecorder refusals)
{
    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        if (context.GetEndpoint()?.Metadata.GetMetadata<GrpcJsonTranscodingMetadata>() is { } call
            && (CheckQuery(context.Request, call) ?? await CheckBodyAsync(context.Request, call)) is { } objection)
        {
            await refusals.RecordAsync(Gatekeeper.CallerOf(context), objection);
            await Gatekeeper.RefuseAsync(context, Code.InvalidArgument, objection);
            return;
        }

        await next(context);
    }

    private static FieldDescriptor? Find(MessageDescriptor type, string name) =>
        type.Fields.InDeclarationOrder().FirstOrDefault(field => field.Name == name || field.JsonName == name);

    private static string Unknown(MessageDescriptor type, string name) =>
        $"{type.Name} has no field {name.Quoted()}.{Suggestion.For(name, type.Fields.InDeclarationOrder().Select(field => field.Name))}";

    private static string? CheckQuery(HttpRequest request, GrpcJsonTranscodingMetadata call)
    {
        foreach (var key in request.Query.Keys)
        {
            if (call.HttpRule.Body == "*" || key.Split('.')[0] == call.HttpRule.Body)
            {
                return $"{key.Quoted()} belongs in the body of this request.";
            }

            MessageDescriptor? type = call.MethodDescriptor.InputType;
            foreach (var name in key.Split('.'))
            {
                if (type is null || Find(type, name) is not { } field)
                {
                    return type is null ? $"there is no parameter {key.Quoted()}." : Unknown(type, name);
                }

                type = ObjectKind.HoldsObjects(field) ? field.MessageType : null;
            }
        }

        return null;
    }

    private static async Task<string?> CheckBodyAsync(HttpRequest request, GrpcJsonTranscodingMetadata call)
    {
        var body = new MemoryStream();
        await request.Body.CopyToAsync(body, request.HttpContext.RequestAborted);
        body.Position = 0;
        request.Body = body;
        var input = call.MethodDescriptor.InputType;
        try
        {
            using var json = body.Length == 0 ? null : await JsonDocument.ParseAsync(body);
            body.Position = 0;
            return json is null ? null
                : call.HttpRule.Body is "" ? "this request takes no body. Its options go in the query."
                : Check(json.RootElement, call.HttpRule.Body is "*" ? input : Find(input, call.HttpRule.Body)!.MessageType);
        }
        catch (Exception invalid) when (invalid is JsonException or InvalidOperationException)
        {
            return $"the body is not JSON: {invalid.Message.Printable()}";
        }
    }

    private static string? Check(JsonElement value, MessageDescriptor type) => value.ValueKind switch
    {
        JsonValueKind.Array => value.EnumerateArray().Select(item => Check(item, type)).FirstOrDefault(objection => objection is not null),
        JsonValueKind.Object => value.EnumerateObject()
            .Select(member => Find(type, member.Name) is not { } field ? Unknown(type, member.Name)
                : ObjectKind.HoldsObjects(field) ? Check(member.Value, field.MessageType)
                : null)
            .FirstOrDefault(objection => objection is not null),
        _ => null,
    };
}
