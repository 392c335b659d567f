using DscRouter.Admin.Access;
using DscRouter.Api.V1;
using DscRouter.Provisioning;
using DscRouter.Provisioning.Objects;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Microsoft.AspNetCore.Http;

namespace DscRouter.Admin.Services;

/// <summary>Checks the values of each request, and turns a refusal into a <c>google.rpc.Status</c> and an audit entry.</summary>
internal sealed class CallInterceptor(Gatekeeper gatekeeper, RefusalRecorder refusals, Task started) : Interceptor
{
    // The status travels in a trailer, of which common clients take 8 KiB. ValidateConfiguration has no such limit.
    private const int LongestMessage = 1000;
    private const int MostDetailBytes = 2800;

    public override Task<TResponse> UnaryServerHandler<TRequest, TResponse>(
        TRequest request, ServerCallContext context, UnaryServerMethod<TRequest, TResponse> continuation) =>
        GuardAsync(context, () => Offload.RunAsync(
            () =>
            {
                ValueCheck.Require((IMessage)request);
                return continuation(request, context);
            },
            context.CancellationToken).Unwrap());

    public override Task<TResponse> ClientStreamingServerHandler<TRequest, TResponse>(
        IAsyncStreamReader<TRequest> requestStream,
        ServerCallContext context,
        ClientStreamingServerMethod<TRequest, TResponse> continuation) =>
        GuardAsync(context, () => continuation(requestStream, context));

    public static bool HasSeen(HttpContext context) => context.Items.ContainsKey(typeof(CallInterceptor));

    public static Google.Rpc.Status ToStatus(RefusalException refusal)
    {
        var message = refusal.Message.Length > LongestMessage ? $"{refusal.Message[..LongestMessage]}..." : refusal.Message;
        var details = new BadRequest();
        foreach (var finding in refusal.Findings)
        {
            details.FieldViolations.Add(new BadRequest.Types.FieldViolation { Field = finding.Path, Description = finding.Message });
            if (details.FieldViolations.Count > 1 && details.CalculateSize() > MostDetailBytes)
            {
                details.FieldViolations.RemoveAt(details.FieldViolations.Count - 1);
                message += $" ({details.FieldViolations.Count} of {refusal.Findings.Count} errors are in the details.)";
                break;
            }
        }

        var status = new Google.Rpc.Status { Code = (int)refusal.Code, Message = message };
        status.Details.Add(details.FieldViolations.Count > 0 ? [Any.Pack(details)] : []);
        return status;
    }

    private async Task<TResponse> GuardAsync<TResponse>(ServerCallContext context, Func<Task<TResponse>> call)
    {
        context.GetHttpContext().Items[typeof(CallInterceptor)] = this;
        try
        {
            await started.WaitAsync(context.CancellationToken);
            return await call();
        }
        catch (RefusalException refusal)
        {
            // Asking for something that is not there is no attempt at a change.
            if (gatekeeper.RoleFor(context.Method) > Role.Viewer || refusal.Code == Code.PermissionDenied)
            {
                await refusals.RecordAsync(Gatekeeper.CallerOf(context), refusal.Message);
            }

            throw ToStatus(refusal).ToRpcException();
        }
    }
}
