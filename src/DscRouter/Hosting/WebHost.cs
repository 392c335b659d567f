using System.Net;
using System.Net.Sockets;
using DscRouter.Admin;
using DscRouter.Routing;
using DscRouter.Telemetry.Counters;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Prometheus;

namespace DscRouter.Hosting;

/// <summary>The two ports of a router: gRPC on one, and metrics, health and JSON on the other.</summary>
internal sealed class WebHost : IAsyncDisposable
{
    private readonly WebApplication _application;
    private ListenOptions? _admin;
    private ListenOptions? _http;

    public WebHost(RouterParts router, RunOptions options, ILoggerFactory logs, TimeProvider time)
    {
        // The empty builder reads no settings from files or the environment, so the command line is the whole truth.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel =>
        {
            // Without TLS a port cannot offer both versions of HTTP, which is why there are two.
            kestrel.Listen(options.Admin, port => _admin = Secure(port, HttpProtocols.Http2, options.Tls));
            kestrel.Listen(options.Http, port => _http = Secure(port, HttpProtocols.Http1, options.Tls));
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxConcurrentConnections = 256;
            kestrel.Limits.MaxRequestBodySize = AdminApi.LargestMessage;
        });
        builder.WebHost.UseSockets(sockets => sockets.CreateBoundListenSocket = address => Bind(address, options));
        builder.Services.AddSingleton(logs).AddRouting().AddAdminApi(router);
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(2));
        _application = builder.Build();
        _application.MapAdminApi();
        MapMonitoring(router, time);
    }

    /// <summary>With the real port, once the host has started.</summary>
    public IPEndPoint Admin => _admin!.IPEndPoint!;

    public IPEndPoint Http => _http!.IPEndPoint!;

    /// <exception cref="IOException">A port cannot be used. The message says why.</exception>
    public Task StartAsync() => _application.StartAsync();

    /// <summary>Completes on SIGTERM or Ctrl+C. The ports stay open until <see cref="StopAsync"/>.</summary>
    public Task WaitForSignalAsync()
    {
        var signalled = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _application.Lifetime.ApplicationStopping.Register(signalled.SetResult);
        return signalled.Task;
    }

    public Task StopAsync() => _application.StopAsync();

    public ValueTask DisposeAsync() => _application.DisposeAsync();

    private static ListenOptions Secure(ListenOptions port, HttpProtocols protocols, AdminTls? tls)
    {
        port.Protocols = protocols;
        return tls is null ? port : port.UseHttps(tls.Configure);
    }

    private static Socket Bind(EndPoint address, RunOptions options)
    {
        try
        {
            return SocketTransportOptions.CreateDefaultBoundListenSocket(address);
        }
        catch (SocketException failure)
        {
            var option = address.Equals(options.Admin) ? "--admin" : "--http";
            throw new IOException($"cannot listen on {address}: {failure.Message}. Choose another address with {option}.");
        }
    }

    private static Task Reply(HttpContext context, int status, string text) =>
        Results.Text($"{text}\n", statusCode: status).ExecuteAsync(context);

    private void MapMonitoring(RouterParts router, TimeProvider time)
    {
        var registry = Metrics.NewCustomRegistry();
        ProcessMetrics.Register(registry, router.Version, time);
        DiameterMetrics.Register(router.Agent, registry);
        router.Alarms.Register(registry);
        var revision = Metrics.WithCustomRegistry(registry).CreateGauge("dsc_configuration_revision", "The live revision.");
        registry.AddBeforeCollectCallback(() => revision.Set(router.Provisioner.Head.Revision));

        _application.MapMetrics("/metrics", registry).AllowAnonymous();
        _application.Map("/healthz", context => Reply(context, StatusCodes.Status200OK, "ok")).AllowAnonymous();
        _application.Map("/readyz", context => router.Agent.IsServing
            ? Reply(context, StatusCodes.Status200OK, "ready")
            : Reply(context, StatusCodes.Status503ServiceUnavailable, "starting or stopping")).AllowAnonymous();
    }
}
