using DscRouter.Admin.Access;
using DscRouter.Admin.Services;
using DscRouter.Api.V1;
using Google.Protobuf.Reflection;
using Google.Rpc;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using ServiceDescriptor = Google.Protobuf.Reflection.ServiceDescriptor;

namespace DscRouter.Admin;

/// <summary>The <c>dsc.v1</c> services over gRPC and JSON, with reflection and health checks.</summary>
internal static class AdminApi
{
    /// <summary>As large as a configuration file may be.</summary>
    public const int LargestMessage = 256 * 1024 * 1024;

    public static IReadOnlyList<ServiceDescriptor> Services { get; } =
    [
        ProvisioningService.Descriptor, OperationsService.Descriptor, BindingService.Descriptor, TraceService.Descriptor,
        AccessService.Descriptor,
    ];

    public static void AddAdminApi(this IServiceCollection services, RouterParts router)
    {
        var gatekeeper = new Gatekeeper(router.Credentials, router.Refusals, Services);
        services.AddSingleton(gatekeeper).AddSingleton(new JsonCheck(router.Refusals));
        services.AddSingleton(new CallInterceptor(gatekeeper, router.Refusals, router.Started));
        var grpc = services.AddGrpc(options => options.MaxReceiveMessageSize = 64 * 1024).AddJsonTranscoding(options =>
        {
            options.TypeRegistry = TypeRegistry.FromFiles(ErrorDetailsReflection.Descriptor);
        });
        Add(new ProvisioningEndpoint(router.Provisioner, router.Store));
        Add(new OperationsEndpoint(router));
        Add(new BindingEndpoint(router));
        Add(new TraceEndpoint(router));
        Add(new AccessEndpoint(router.Credentials, router.Store));
        services.AddGrpcReflection();
        services.AddGrpcHealthChecks(options => Services.ToList().ForEach(service => options.Services.Map(service.FullName, _ => true)))
            .AddCheck("serving", () => router.Agent.IsServing ? HealthCheckResult.Healthy() : HealthCheckResult.Unhealthy());
        services.Configure<HealthCheckPublisherOptions>(options =>
            (options.Delay, options.Period) = (TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(5)));

        // Only these services, which no stranger reaches, take large messages.
        void Add<TService>(TService service)
            where TService : class
        {
            services.AddSingleton(service);
            grpc.AddServiceOptions<TService>(options =>
            {
                options.MaxReceiveMessageSize = LargestMessage;
                options.Interceptors.Add<CallInterceptor>();
            });
        }
    }

    /// <summary>From here on every endpoint of the application needs a credential, unless it is marked as anonymous.</summary>
    public static void MapAdminApi(this WebApplication application)
    {
        application.UseRouting();
        application.Use(application.Services.GetRequiredService<Gatekeeper>().InvokeAsync);
        application.Use(application.Services.GetRequiredService<JsonCheck>().InvokeAsync);
        application.MapGrpcService<ProvisioningEndpoint>();
        application.MapGrpcService<OperationsEndpoint>();
        application.MapGrpcService<BindingEndpoint>();
        application.MapGrpcService<TraceEndpoint>();
        application.MapGrpcService<AccessEndpoint>();
        application.MapGrpcReflectionService();
        application.MapGrpcHealthChecksService().AllowAnonymous();
    }
}
