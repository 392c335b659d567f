using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace DscRouter.Testing;

/// <summary>A certificate authority that keeps its files in a temporary folder.</summary>
internal sealed class TestAuthority : IDisposable
{
    private readonly TemporaryFolder _folder = new();
    private readonly X509Certificate2 _root;

    public TestAuthority()
    {
        var request = NewRequest($"Test authority {Guid.NewGuid():N}", out _);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        _root = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-10), DateTimeOffset.UtcNow.AddDays(10));
        CaFile = _folder.Write("ca.pem", _root.ExportCertificatePem());
    }

    public string CaFile { get; }

    /// <param name="validDays">Negative for one that has expired.</param>
    public X509Certificate2 Issue(string host, int validDays = 5)
    {
        var request = NewRequest(host, out var key);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(host);
        request.CertificateExtensions.Add(names.Build());
        var now = DateTimeOffset.UtcNow;
        return request.Create(_root, now.AddDays(-5), now.AddDays(validDays), [1, .. Guid.NewGuid().ToByteArray()]).CopyWithPrivateKey(key);
    }

    public (string CertificateFile, string KeyFile) IssueFiles(string host)
    {
        var certificate = Issue(host);
        return (
            _folder.Write($"{host}.pem", certificate.ExportCertificatePem()),
            _folder.Write($"{host}.key", certificate.GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem()));
    }

    /// <summary>A <c>tls_profiles</c> key with one profile, named "own".</summary>
    public string Profile(string host, string more = "")
    {
        var (certificate, key) = IssueFiles(host);
        return $"tls_profiles: [{{ name: own, certificate_file: {certificate}, key_file: {key}, ca_file: {CaFile}, {more} }}]";
    }

    /// <summary>Options for a client that trusts this authority to vouch for <paramref name="server"/>.</summary>
    public SslClientAuthenticationOptions Client(X509Certificate2 own, string server = "dea.edge.test", SslProtocols protocols = default) =>
        new()
        {
            TargetHost = server,
            ClientCertificateContext = own is null ? null : SslStreamCertificateContext.Create(own, null, offline: true),
            CertificateChainPolicy = Policy(),
            EnabledSslProtocols = protocols,
            AllowTlsResume = false,
        };

    public SslServerAuthenticationOptions Server(X509Certificate2 own) => new()
    {
        ServerCertificateContext = SslStreamCertificateContext.Create(own, null, offline: true),
        ClientCertificateRequired = true,
        CertificateChainPolicy = Policy(),
    };

    public void Dispose() => _folder.Dispose();

    private static CertificateRequest NewRequest(string name, out ECDsa key)
    {
        key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        return new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
    }

    private X509ChainPolicy Policy() =>
        new() { TrustMode = X509ChainTrustMode.CustomRootTrust, CustomTrustStore = { _root }, RevocationMode = X509RevocationMode.NoCheck };
}
