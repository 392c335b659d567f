using System.Net.Security;
using DscRouter.Api.V1;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Grpc.Net.Client;

namespace DscRouter.Testing;

/// <summary>The generated clients of the admin API on one channel.</summary>
internal sealed class AdminClient : IDisposable
{
    private readonly GrpcChannel _channel;

    /// <param name="token">Empty for none.</param>
    public AdminClient(string address, string token, SslClientAuthenticationOptions tls = null, NetworkNamespace inside = null)
    {
        _channel = GrpcChannel.ForAddress(address, new GrpcChannelOptions
        {
            HttpHandler = new SocketsHttpHandler
            {
                UseProxy = false,
                SslOptions = tls ?? new(),
                ConnectCallback = inside is null
                ? null
                : inside.ConnectAsync
            },
            DisposeHttpClient = true,
            MaxReceiveMessageSize = null,
        });
        Calls = _channel.Intercept(headers => token == "" ? headers : new Metadata { { "authorization", $"Bearer {token}" } });
    }

    public CallInvoker Calls { get; }

    public ProvisioningService.ProvisioningServiceClient Provisioning => new(Calls);

    public OperationsService.OperationsServiceClient Operations => new(Calls);

    public AccessService.AccessServiceClient Access => new(Calls);

    public Task<ChangeResult> AddRecordAsync(string table, string value, string next) => Provisioning.CreateObjectAsync(new()
    {
        Path = $"tables/{table}/records",
        Object = new() { TableRecord = new() { Value = value, Next = next } },
    }).ResponseAsync;

    public async Task<string> AlarmsAsync() =>
        string.Join(' ', (await Operations.ListAlarmsAsync(new())).Alarms.Select(alarm => alarm.Kind));

    public void Dispose() => _channel.Dispose();
}
