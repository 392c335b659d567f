using DscRouter.Api.V1;

namespace DscRouter.Admin.Services;

/// <summary><c>BindingService</c>.</summary>
internal sealed class BindingEndpoint(RouterParts router) : BindingService.BindingServiceBase
{
    public RouterParts Router => router;
}
