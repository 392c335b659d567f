using DscRouter.Admin.Access;
using DscRouter.Api.V1;
using DscRouter.Provisioning.Stores;
using Grpc.Core;

namespace DscRouter.Admin.Services;

/// <summary><c>AccessService</c>.</summary>
internal sealed class AccessEndpoint(Credentials credentials, Store store) : AccessService.AccessServiceBase
{
    public override Task<ListCredentialsResponse> ListCredentials(ListCredentialsRequest request, ServerCallContext context) =>
        Task.FromResult(new ListCredentialsResponse { Credentials = { credentials.Stored } });

    public override Task<CreateCredentialResponse> CreateCredential(CreateCredentialRequest request, ServerCallContext context) =>
        Task.FromResult(credentials.Create(request.Credential, Gatekeeper.CallerOf(context)));

    public override Task<Credential> DeleteCredential(DeleteCredentialRequest request, ServerCallContext context) =>
        Task.FromResult(credentials.Delete(request.Name, Gatekeeper.CallerOf(context)));

    public override Task<ListAuditEntriesResponse> ListAuditEntries(ListAuditEntriesRequest request, ServerCallContext context)
    {
        var (entries, next) = Paging.NewestFirst(request.PageSize, request.PageToken, store.Audit.Entries, entry => entry.Number);
        return Task.FromResult(new ListAuditEntriesResponse { Entries = { entries }, NextPageToken = next });
    }
}
