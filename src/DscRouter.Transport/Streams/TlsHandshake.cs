using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Streams;

/// <summary>Turns a connected socket into a mutually authenticated link.</summary>
internal sealed class TlsHandshake(TlsSettings settings, TimeProvider time)
{
    private string? _objection;

    public Task<Link> AcceptAsync(Socket socket, IPEndPoint remote, CancellationToken cancellation) =>
        RunAsync(socket, remote, stream => stream.AuthenticateAsServerAsync(
            new SslServerAuthenticationOptions
            {
                ServerCertificateContext = settings.Identity,
                ClientCertificateRequired = true,
                EnabledSslProtocols = settings.Protocols,
                CertificateChainPolicy = ChainPolicy(),
                RemoteCertificateValidationCallback = Verify,
                AllowTlsResume = false,
            },
            cancellation));

    public Task<Link> ConnectAsync(Socket socket, IPEndPoint remote, string serverName, CancellationToken cancellation) =>
        RunAsync(socket, remote, stream => stream.AuthenticateAsClientAsync(
            new SslClientAuthenticationOptions
            {
                TargetHost = serverName,
                ClientCertificateContext = settings.Identity,
                EnabledSslProtocols = settings.Protocols,
                CertificateChainPolicy = ChainPolicy(),
                RemoteCertificateValidationCallback = Verify,
                AllowTlsResume = false,
            },
            cancellation));

    private async Task<Link> RunAsync(Socket socket, IPEndPoint remote, Func<SslStream, Task> authenticate)
    {
        var stream = new SslStream(new NetworkStream(socket));
        try
        {
            await authenticate(stream);
            return new StreamLink(socket, stream, remote, time) { RemoteCertificate = (X509Certificate2)stream.RemoteCertificate! };
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            await stream.DisposeAsync();
            throw new TlsHandshakeException(_objection ?? failure.GetBaseException().Message);
        }
        catch
        {
            await stream.DisposeAsync();
            throw;
        }
    }

    // Nothing is fetched: a peer's certificate must not be able to make us contact an address of its choice.
    private X509ChainPolicy ChainPolicy()
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(settings.Authorities);
        return policy;
    }

    // The name is checked later, against the identity that the peer claims in its protocol.
    private bool Verify(object sender, X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        if (certificate is null)
        {
            _objection = "the peer sent no certificate";
        }
        else if ((errors & ~SslPolicyErrors.RemoteCertificateNameMismatch) != SslPolicyErrors.None)
        {
            var causes = chain?.ChainStatus.Select(status => status.StatusInformation.Trim()) ?? [];
            _objection = $"the certificate of {certificate.Subject} is not trusted by TLS profile {settings.Name}: "
                + string.Join(", ", causes);
        }

        return _objection is null;
    }
}
