using System.Net;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Stores;
using DscRouter.Telemetry.Counters;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Google.Rpc;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;

namespace DscRouter.Admin.Access;

/// <summary>Lets a request through only if its caller has the role for it, before any of its body is read.</summary>
internal sealed class Gatekeeper(Credentials credentials, RefusalRecorder refusals, IEnumerable<ServiceDescriptor> services)
{
    private static readonly JsonFormatter Json =
        new(JsonFormatter.Settings.Default.WithTypeRegistry(TypeRegistry.FromMessages(BadRequest.Descriptor)));

    // A method that names no role is for admins, so forgetting one opens nothing.
    private readonly Dictionary<string, Role> _roles = services.SelectMany(service => service.Methods).ToDictionary(
        method => $"/{method.Service.FullName}/{method.Name}",
        method =>
            method.GetOptions()?.GetExtension(OptionsExtensions.RequiredRole) is { } role and not Role.Unspecified ? role : Role.Admin);

    public static Caller CallerOf(HttpContext context) => (Caller)context.Items[typeof(Caller)]!;

    public static Caller CallerOf(ServerCallContext call) => CallerOf(call.GetHttpContext());

    public static string Needs(Role role, Caller caller) =>
        $"this takes the {role.Label()} role, and {caller.Name} has only {caller.Role.Label()}.";

    /// <summary>Reflection, and any path that is nothing, is for whoever may read.</summary>
    public Role RoleFor(string method) => _roles.GetValueOrDefault(method, Role.Viewer);

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        var metadata = context.GetEndpoint()?.Metadata;
        if (metadata?.GetMetadata<IAllowAnonymous>() is not null)
        {
            await next(context);
            return;
        }

        var method = metadata?.GetMetadata<GrpcMethodMetadata>()?.Method;
        var known = Recognise(context);
        var address = new IPEndPoint(context.Connection.RemoteIpAddress ?? IPAddress.None, context.Connection.RemotePort);
        var action = method?.Name ?? $"{context.Request.Path}".Printable();
        var caller = new Caller(known?.Credential.Name ?? "", action, $"{address}", known?.Credential.Role ?? Role.Unspecified);
        if (Objection(context, caller, RoleFor(method?.FullName ?? "")) is var (code, why))
        {
            await refusals.RecordAsync(caller, why);
            await RefuseAsync(context, new Google.Rpc.Status { Code = (int)code, Message = why });
            return;
        }

        context.Items[typeof(Caller)] = caller;
        await using var onRevocation = known!.Revocation.Token.Register(context.Abort);
        await next(context);
    }

    private static (Code, string)? Objection(HttpContext context, Caller caller, Role required) =>
        !context.Request.IsHttps && context.Connection.LocalIpAddress is { } local && !IPAddress.IsLoopback(local)
            ? (Code.PermissionDenied, "off loopback the API needs TLS. Run the router with --admin-certificate.")
        : caller.Name.Length == 0
            ? (Code.Unauthenticated, context.Request.Headers.Authorization.Count > 0
                ? "the token is not known to this router."
                : "the call needs a token, as \"authorization: Bearer TOKEN\", or a known client certificate.")
        : caller.Role < required ? (Code.PermissionDenied, Needs(required, caller))
        : null;

    public static Task RefuseAsync(HttpContext context, Google.Rpc.Status status)
    {
        var (response, code) = (context.Response, (Code)status.Code);
        if (context.Request.ContentType?.StartsWith("application/grpc", StringComparison.Ordinal) == true)
        {
            // A "trailers-only" response of gRPC over HTTP/2.
            response.ContentType = "application/grpc";
            response.Headers["grpc-status"] = $"{(int)code}";
            response.Headers["grpc-message"] = Uri.EscapeDataString(status.Message);
            return Task.CompletedTask;
        }

        response.StatusCode = code switch
        {
            Code.Unauthenticated => StatusCodes.Status401Unauthorized,
            Code.PermissionDenied => StatusCodes.Status403Forbidden,
            _ => StatusCodes.Status400BadRequest,
        };
        response.Headers.WWWAuthenticate = code == Code.Unauthenticated ? "Bearer" : null;
        response.ContentType = "application/json";
        return response.WriteAsync($"{Json.Format(status)}\n");
    }

    // A wrong token is not made up for by a certificate: the caller meant to be someone else.
    private KnownCredential? Recognise(HttpContext context)
    {
        const string Scheme = "Bearer ";
        return context.Request.Headers.Authorization switch
        {
            [{ } header] when header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) =>
                credentials.WithToken(header[Scheme.Length..].Trim()),
            [] when context.Connection.ClientCertificate is { } certificate => credentials.WithCertificate(certificate),
            _ => null,
        };
    }
}
