using DscRouter.Admin.Access;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Revisions;
using DscRouter.Routing.Explaining;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Grpc.Core;

namespace DscRouter.Admin.Services;

/// <summary><c>OperationsService</c>.</summary>
internal sealed class OperationsEndpoint(RouterParts router) : OperationsService.OperationsServiceBase
{
    public override Task<RouterStatus> GetStatus(GetStatusRequest request, ServerCallContext context)
    {
        var head = router.Provisioner.Head;
        return Task.FromResult(new RouterStatus
        {
            Version = router.Version,
            StartTime = router.StartTime.ToTimestamp(),
            Revision = head.Revision,
            ConfirmBy = head.Confirmation?.Due.ToTimestamp(),
            Nodes = { router.Agent.Status(request.Peer) },
        });
    }

    public override Task<ChangeResult> Activate(ActivationRequest request, ServerCallContext context) => SetActive(request, true, context);

    public override Task<ChangeResult> Deactivate(ActivationRequest request, ServerCallContext context) =>
        SetActive(request, false, context);

    public override Task<ListAlarmsResponse> ListAlarms(ListAlarmsRequest request, ServerCallContext context) =>
        Task.FromResult(new ListAlarmsResponse { Alarms = { router.Alarms.Current() } });

    public override async Task WatchEvents(
        WatchEventsRequest request, IServerStreamWriter<RouterEvent> responseStream, ServerCallContext context)
    {
        using var end = CancellationTokenSource.CreateLinkedTokenSource(context.CancellationToken, router.Stopped);
        var events = router.Events.Follow(request.Recent, end.Token);

        // The headers tell the caller that nothing from now on is missed.
        await context.WriteResponseHeadersAsync([]);
        try
        {
            await foreach (var happened in events)
            {
                await responseStream.WriteAsync(happened, context.CancellationToken);
            }
        }
        catch (OperationCanceledException)
        {
            // The caller has left, or the router has stopped.
        }
    }

    public override Task<Explanation> Explain(ExplainRequest request, ServerCallContext context)
    {
        // Compiling a configuration reads the files that it names.
        if (request.Source?.Configuration is not null && Gatekeeper.CallerOf(context) is { Role: < Role.Operator } caller)
        {
            throw new RefusalException(Code.PermissionDenied, Gatekeeper.Needs(Role.Operator, caller));
        }

        var head = router.Provisioner.Head;
        var model = router.Provisioner.Read(request.Source).Model;
        var snapshot = ReferenceEquals(model, head.Model) && head.Routing is not null ? head.Routing
            : new Compilation(model, head.Routing) is var compilation && compilation.Routing is not null ? compilation.Routing
            : throw RefusalException.Of(Code.FailedPrecondition, "the configuration is invalid", compilation.Errors);
        var problems = new Problems();
        return Task.FromResult(
            new Explainer(snapshot, router.Agent.DirectoryOf, router.Agent.State, router.Agent.Now).Explain(request, problems)
            ?? throw Invalid(request, problems));
    }

    private static RefusalException Invalid(ExplainRequest request, Problems problems) => RefusalException.Of(
        Code.InvalidArgument,
        "nothing was explained",
        [.. problems.Kept.Select(problem => new Finding
        {
            Path = $"{(ReferenceEquals(problem.Place.Owner, request) ? "" : "request.")}{problem.Place.Field.Name}",
            Message = problem.Message,
        })]);

    private Task<ChangeResult> SetActive(ActivationRequest request, bool isActive, ServerCallContext context) =>
        Task.FromResult(router.Provisioner.Change(
            model => ObjectEdits.SetActive(model, ObjectPath.Parse(request.Path), isActive),
            request.Options ?? new(),
            Gatekeeper.CallerOf(context)));
}
