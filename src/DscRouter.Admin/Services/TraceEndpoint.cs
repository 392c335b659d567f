using DscRouter.Admin.Access;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning;
using DscRouter.Routing;
using DscRouter.Routing.Tracing;
using Google.Rpc;
using Grpc.Core;
using Microsoft.Extensions.DependencyInjection;

namespace DscRouter.Admin.Services;

/// <summary><c>TraceService</c>.</summary>
internal sealed class TraceEndpoint(RouterParts router) : TraceService.TraceServiceBase
{
    // The reader comes to look, so that the message path has nobody to wake.
    private static readonly TimeSpan ReadInterval = TimeSpan.FromMilliseconds(50);

    private RoutingSnapshot Routing =>
        router.Provisioner.Head.Routing ?? throw new RefusalException(Code.FailedPrecondition, "no configuration is in force.");

    public override async Task TraceMessages(
        TraceRequest request, IServerStreamWriter<TraceEvent> responseStream, ServerCallContext context)
    {
        // Its start is checked, and refused, as any single call is.
        using var trace = await context.GetHttpContext().RequestServices.GetRequiredService<CallInterceptor>()
            .UnaryServerHandler(request, context, (_, _) => Task.FromResult(Start(request, context)));
        try
        {
            await responseStream.WriteAsync(new() { Started = trace.Start }, context.CancellationToken);
            await FollowAsync(trace, responseStream, context.CancellationToken);
        }
        catch (Exception failure) when (failure is not RpcException && context.CancellationToken.IsCancellationRequested)
        {
            // The caller has left.
        }
    }

    private RunningTrace Start(TraceRequest request, ServerCallContext context)
    {
        var caller = Gatekeeper.CallerOf(context);
        if (request.ShowKeys && caller.Role < Role.Admin)
        {
            throw new RefusalException(Code.PermissionDenied, $"keys stay masked: {Gatekeeper.Needs(Role.Admin, caller)}");
        }

        var problems = new Problems();
        var settings = TraceSettings.Compile(request, Routing, problems) ?? throw RefusalException.Of(
            Code.InvalidArgument,
            "nothing is traced",
            [.. problems.Kept.Select(problem => new Finding { Path = problem.Place.Field.Name, Message = problem.Message })]);
        var trace = router.Agent.Tracer.TryStart(settings) ?? throw new RefusalException(
            Code.ResourceExhausted, $"{Tracer.MostTraces} traces are running, which is the limit. End one first.");
        try
        {
            router.Store.Write(caller, $"started a trace with keys {(request.ShowKeys ? "shown" : "masked")}: {request}", () => { });
            return trace;
        }
        catch
        {
            trace.Dispose();
            throw;
        }
    }

    private async Task FollowAsync(RunningTrace trace, IServerStreamWriter<TraceEvent> stream, CancellationToken cancellation)
    {
        using var timer = new PeriodicTimer(ReadInterval, trace.Clock.Provider);
        for (var isOver = false; !isOver && await timer.WaitForNextTickAsync(cancellation);)
        {
            var hasStopped = router.Stopped.IsCancellationRequested;
            isOver = trace.IsOver;
            foreach (var item in trace.Read(Routing.Dictionary, isLast: isOver || hasStopped))
            {
                await stream.WriteAsync(item, cancellation);
            }

            if (hasStopped && !isOver)
            {
                throw new RpcException(new(StatusCode.Unavailable, "the router has stopped."));
            }
        }
    }
}
