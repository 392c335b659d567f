using DscRouter.Admin.Access;
using DscRouter.Api.V1;
using DscRouter.Provisioning;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Revisions;
using DscRouter.Provisioning.Stores;
using Google.Protobuf;
using Google.Rpc;
using Grpc.Core;

namespace DscRouter.Admin.Services;

/// <summary><c>ProvisioningService</c>. Its unary methods may block: the interceptor runs them off the thread pool.</summary>
internal sealed class ProvisioningEndpoint(Provisioner provisioner, Store store) : ProvisioningService.ProvisioningServiceBase
{
    private const int MostImportedObjects = 10_000_000;

    private readonly ObjectReader _reader = new(provisioner);

    public override Task<ModelObject> GetObject(GetObjectRequest request, ServerCallContext context) =>
        Task.FromResult(_reader.Get(request));

    public override Task<ListObjectsResponse> ListObjects(ListObjectsRequest request, ServerCallContext context) =>
        Task.FromResult(_reader.List(request));

    public override Task<ChangeResult> CreateObject(CreateObjectRequest request, ServerCallContext context) =>
        Change(model => ObjectEdits.Create(model, ObjectPath.Parse(request.Path), request.Object), request.Options, context);

    public override Task<ChangeResult> UpdateObject(UpdateObjectRequest request, ServerCallContext context) => Change(
        model => ObjectEdits.Update(model, ObjectPath.Parse(request.Path), request.Object, request.UpdateMask?.Paths ?? []),
        request.Options,
        context);

    public override Task<ChangeResult> DeleteObject(DeleteObjectRequest request, ServerCallContext context) =>
        Change(model => ObjectEdits.Delete(model, ObjectPath.Parse(request.Path)), request.Options, context);

    public override async Task<ChangeResult> ImportObjects(
        IAsyncStreamReader<ImportObjectsRequest> requestStream, ServerCallContext context)
    {
        var first = await requestStream.MoveNext() ? requestStream.Current : throw RefusalException.Invalid("path", "the import is empty.");
        var path = ObjectPath.Parse(first.Path);
        var (objects, bytes) = (new List<IMessage>(), 0L);
        do
        {
            var part = requestStream.Current;
            ValueCheck.Require(part);
            if (!ReferenceEquals(part, first)
                && (Differs(part.Path, first.Path) || Differs(part.Options, first.Options) || Differs(part.Mode, first.Mode)))
            {
                throw RefusalException.Invalid("path", "the path, mode and options of an import are those of its first part.");
            }

            objects.AddRange(part.Objects.Select(wrapper => ObjectEdits.Unwrap(wrapper, path.Kind, "objects")));
            if (objects.Count > MostImportedObjects || (bytes += part.CalculateSize()) > 2L * AdminApi.LargestMessage)
            {
                throw new RefusalException(
                    Code.ResourceExhausted, $"an import may have {MostImportedObjects} objects and 512 MiB at most.");
            }
        }
        while (await requestStream.MoveNext());

        // A stream that was broken off ends in an exception above, so only a whole import gets here.
        Edit Import(Configuration model) => ObjectEdits.Import(model, path, objects, first.Mode);
        return await Offload.RunAsync(() => Change(Import, first.Options, context), context.CancellationToken).Unwrap();

        static bool Differs<T>(T later, T original) => later is not (null or "" or ImportMode.Unspecified) && !later.Equals(original);
    }

    public override Task<GetConfigurationResponse> GetConfiguration(GetConfigurationRequest request, ServerCallContext context)
    {
        var (model, revision) = provisioner.Read(request.Source);
        return Task.FromResult(new GetConfigurationResponse { Configuration = model, Revision = revision });
    }

    public override Task<ChangeResult> ApplyConfiguration(ApplyConfigurationRequest request, ServerCallContext context) => Change(
        _ => new Edit(request.Configuration ?? throw RefusalException.Invalid("configuration", "the configuration is missing.")),
        request.Options,
        context);

    public override Task<ValidateConfigurationResponse> ValidateConfiguration(
        ValidateConfigurationRequest request, ServerCallContext context)
    {
        var compilation = new Compilation(provisioner.Read(request.Source).Model, provisioner.Head.Routing);
        return Task.FromResult(new ValidateConfigurationResponse { Errors = { compilation.Errors }, Warnings = { compilation.Warnings } });
    }

    public override Task<DiffConfigurationsResponse> DiffConfigurations(DiffConfigurationsRequest request, ServerCallContext context)
    {
        var limit = request.Limit == 0 ? 1000 : (int)Math.Min(request.Limit, 100_000);
        var differences = new ModelDifferences(provisioner.Read(request.Before).Model, provisioner.Read(request.After).Model, limit);
        return Task.FromResult(new DiffConfigurationsResponse { Differences = { differences.First }, Total = (uint)differences.Count });
    }

    public override Task<ListRevisionsResponse> ListRevisions(ListRevisionsRequest request, ServerCallContext context)
    {
        var (entries, next) = Paging.NewestFirst(
            request.PageSize, request.PageToken, store.Revisions.Revisions, entry => entry.Revision.Number);
        return Task.FromResult(new ListRevisionsResponse { Revisions = { entries.Select(entry => entry.Revision) }, NextPageToken = next });
    }

    public override Task<ChangeResult> Rollback(RollbackRequest request, ServerCallContext context) => Task.FromResult(
        provisioner.Rollback(request.HasRevision ? request.Revision : null, request.Options ?? new(), Gatekeeper.CallerOf(context)));

    public override Task<ChangeResult> Confirm(ConfirmRequest request, ServerCallContext context) =>
        Task.FromResult(provisioner.Confirm(request.HasRevision ? request.Revision : null, Gatekeeper.CallerOf(context)));

    public override Task<ListWorkspacesResponse> ListWorkspaces(ListWorkspacesRequest request, ServerCallContext context) =>
        Task.FromResult(new ListWorkspacesResponse { Workspaces = { provisioner.Workspaces.List(provisioner.Head) } });

    public override Task<ChangeResult> CommitWorkspace(CommitWorkspaceRequest request, ServerCallContext context) =>
        Task.FromResult(provisioner.CommitWorkspace(request.Name, request.Options ?? new(), Gatekeeper.CallerOf(context)));

    public override Task<ChangeResult> DiscardWorkspace(DiscardWorkspaceRequest request, ServerCallContext context) =>
        Task.FromResult(provisioner.DiscardWorkspace(request.Name, Gatekeeper.CallerOf(context)));

    private Task<ChangeResult> Change(Func<Configuration, Edit> edit, ChangeOptions? options, ServerCallContext context) =>
        Task.FromResult(provisioner.Change(edit, options ?? new(), Gatekeeper.CallerOf(context)));
}
