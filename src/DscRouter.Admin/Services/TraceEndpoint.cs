using DscRouter.Api.V1;

namespace DscRouter.Admin.Services;

/// <summary><c>TraceService</c>.</summary>
internal sealed class TraceEndpoint(RouterParts router) : TraceService.TraceServiceBase
{
    public RouterParts Router => router;
}
