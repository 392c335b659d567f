using System.CommandLine;
using System.Net.Security;
using DscRouter.Admin;
using DscRouter.Api.V1;
using DscRouter.Commands;
using DscRouter.Hosting;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Grpc.Net.Client;

namespace DscRouter.Client;

/// <summary>The admin API of the router that a command line names. It connects at the first call.</summary>
internal sealed class AdminClient : IDisposable
{
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);

    // A large commit may take any time, so calls have no deadline. Pings notice a router that has frozen or vanished.
    private static readonly TimeSpan PingAfter = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan PingTimeout = TimeSpan.FromSeconds(20);

    private readonly GrpcChannel _channel;

    public AdminClient(ParseResult parsed)
    {
        var (authority, certificate) = (parsed.GetValue(ConnectionOptions.Authority), parsed.GetValue(ConnectionOptions.Certificate));
        Address = AdminAddress.Parse(parsed.GetRequiredValue(ConnectionOptions.Admin), wantsTls: (authority ?? certificate) is not null);

        // The router prefers a token to a certificate, so one that was merely found must not go with it.
        var maySearch = Address.IsLoopback && certificate is null;
        var token = LocalAccess.GivenToken
            ?? (maySearch ? LocalAccess.FindToken(Address.Port, parsed.GetValue(ConnectionOptions.Data)) : null);
        HasToken = token is not null;
        _channel = GrpcChannel.ForAddress(Address.Uri, new GrpcChannelOptions
        {
            HttpHandler = new SocketsHttpHandler
            {
                UseProxy = false,
                AllowAutoRedirect = false,
                ConnectTimeout = ConnectTimeout,
                KeepAlivePingDelay = PingAfter,
                KeepAlivePingTimeout = PingTimeout,
                SslOptions = Tls(authority, certificate, parsed.GetValue(ConnectionOptions.Key)),
            },
            DisposeHttpClient = true,
            MaxReceiveMessageSize = AdminApi.LargestMessage,
            MaxSendMessageSize = AdminApi.LargestMessage,
        });
        var calls = token is null
            ? _channel.CreateCallInvoker()
            : _channel.Intercept(_ => new Metadata { { "authorization", $"Bearer {token}" } });
        (Provisioning, Operations, Bindings, Trace, Access) = (new(calls), new(calls), new(calls), new(calls), new(calls));
    }

    public AdminAddress Address { get; }

    public bool HasToken { get; }

    public ProvisioningService.ProvisioningServiceClient Provisioning { get; }

    public OperationsService.OperationsServiceClient Operations { get; }

    public BindingService.BindingServiceClient Bindings { get; }

    public TraceService.TraceServiceClient Trace { get; }

    public AccessService.AccessServiceClient Access { get; }

    public void Dispose() => _channel.Dispose();

    private static SslClientAuthenticationOptions Tls(string? authorityFile, string? certificateFile, string? keyFile)
    {
        var own = certificateFile is null && keyFile is not null
            ? throw CommandException.Invalid("--key needs --certificate.")
            : AdminTls.Load(certificateFile, keyFile, null);
        return new SslClientAuthenticationOptions
        {
            CertificateChainPolicy = authorityFile is null ? null : AdminTls.Trusting(AdminTls.ReadCertificates(authorityFile)),
            ClientCertificateContext = own is null ? null : SslStreamCertificateContext.Create(own.Certificate, own.Chain, offline: true),
        };
    }
}
