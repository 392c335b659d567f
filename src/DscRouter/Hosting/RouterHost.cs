using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using DscRouter.Diameter.Peers;
using DscRouter.Routing;
using DscRouter.Telemetry.Counters;
using DscRouter.Telemetry.Logging;
using DscRouter.Transport;
using DscRouter.Transport.Timing;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;
using Prometheus;

namespace DscRouter.Hosting;

/// <summary>Puts the parts of a running router together, and takes them down in order.</summary>
internal static partial class RouterHost
{
    private static string Version => typeof(RouterHost).Assembly.GetName().Version!.ToString(3);

    /// <exception cref="IOException">The router could not start. The message says why.</exception>
    public static async Task RunAsync(RoutingSnapshot snapshot, RunOptions options, TimeProvider time)
    {
        using var data = DataFolder.Open(options.DataFolder);
        using var network = new SocketNetwork(time, SocketNetwork.DefaultEventLoops);
        await using var host = Build(options, time);
        var log = new RateLimitedLogger(host.Services.GetRequiredService<ILoggerFactory>().CreateLogger("DscRouter"), time);
        var agent = new DiameterAgent(new NodeServices(network, new Clock(time), log, new BaseMessages(data.NextOriginStateId(time), time)));
        MapEndpoints(host, agent, time);

        var stopping = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var onStopping = host.Lifetime.ApplicationStopping.Register(stopping.SetResult);
        await StartHttpAsync(host, options.Http);
        agent.Prepare(snapshot).Apply(Api.V1.StopMode.Quiesce);
        Banner.Print(Version, agent, host.Urls.Single(), isBuiltIn: options.ConfigurationFile is null);

        // The HTTP port outlasts the agent, so that /readyz can say that it is draining.
        await stopping.Task;
        await DrainAsync(agent, log);
        await host.StopAsync();
    }

    private static WebApplication Build(RunOptions options, TimeProvider time)
    {
        // The empty builder reads no settings from files or the environment, so the command line is the whole truth.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.Listen(options.Http);
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxConcurrentConnections = 256;
        });
        builder.Services.AddRoutingCore();
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(2));
        builder.Services.AddSingleton<ConsoleFormatter>(new LineFormatter(options.LogFormat, time));
        builder.Logging.SetMinimumLevel(options.LogLevel)
            .AddFilter("Microsoft", LogLevel.Error)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
            .AddConsole(console =>
            {
                console.FormatterName = LineFormatter.FormatterName;
                console.LogToStandardErrorThreshold = LogLevel.Trace;
                // A reader of the log that stalls must not stall a socket thread.
                console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
            });
        return builder.Build();
    }

    private static void MapEndpoints(WebApplication host, DiameterAgent agent, TimeProvider time)
    {
        var registry = Metrics.NewCustomRegistry();
        ProcessMetrics.Register(registry, Version, time);
        DiameterMetrics.Register(agent, registry);
        host.MapMetrics("/metrics", registry);
        host.Map("/healthz", context => Reply(context, StatusCodes.Status200OK, "ok"));
        host.Map("/readyz", context => agent.IsServing
            ? Reply(context, StatusCodes.Status200OK, "ready")
            : Reply(context, StatusCodes.Status503ServiceUnavailable, "starting or stopping"));

        static Task Reply(HttpContext context, int status, string text) =>
            Results.Text($"{text}\n", statusCode: status).ExecuteAsync(context);
    }

    private static async Task StartHttpAsync(WebApplication host, IPEndPoint address)
    {
        try
        {
            await host.StartAsync();
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            throw new IOException(
                $"cannot serve HTTP on {address}: {failure.GetBaseException().Message}. Choose another address with --http.");
        }
    }

    private static async Task DrainAsync(DiameterAgent agent, ILogger log)
    {
        using var hurry = new CancellationTokenSource();
        using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => hurry.Cancel());
        using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => hurry.Cancel());
        Stopping(log, agent.PendingRequests);
        await agent.StopAsync(hurry.Token);
        Stopped(log);
    }

    [LoggerMessage(LogLevel.Information, "stopping once {Pending} pending requests are answered; a second signal ends the wait")]
    private static partial void Stopping(ILogger logger, int pending);

    [LoggerMessage(LogLevel.Information, "stopped")]
    private static partial void Stopped(ILogger logger);
}
