using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using DscRouter.Api.Validation;
using DscRouter.Provisioning;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace DscRouter.Hosting;

/// <summary>The certificates of one end of an admin connection: its own with their chain, and the authorities that it trusts.</summary>
internal sealed record AdminTls(X509Certificate2 Certificate, X509Certificate2Collection Chain, X509Certificate2Collection? Authorities)
{
    /// <returns>Null without a certificate.</returns>
    public static AdminTls? Load(string? certificateFile, string? keyFile, string? authorityFile) =>
        certificateFile is not null
            ? new AdminTls(
                Read(keyFile ?? certificateFile, "a key for the certificate", () =>
                    X509Certificate2.CreateFromPemFile(certificateFile, keyFile)),
                [.. ReadCertificates(certificateFile).Skip(1)],
                authorityFile is null ? null : ReadCertificates(authorityFile))
        : keyFile is null && authorityFile is null ? null
        : throw RefusalException.Invalid("--admin-certificate", "--admin-key and --admin-ca need --admin-certificate.");

    public static X509Certificate2Collection ReadCertificates(string file) => Read(file, "a certificate", () =>
    {
        var certificates = new X509Certificate2Collection();
        certificates.ImportFromPemFile(file);
        return certificates.Count > 0 ? certificates : throw new CryptographicException("It holds none in PEM.");
    });

    /// <summary>Trusts these authorities alone, and fetches nothing.</summary>
    public static X509ChainPolicy Trusting(X509Certificate2Collection authorities)
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(authorities);
        return policy;
    }

    public void Configure(HttpsConnectionAdapterOptions https)
    {
        (https.ServerCertificate, https.ServerCertificateChain) = (Certificate, Chain);
        if (Authorities is not null)
        {
            https.ClientCertificateMode = ClientCertificateMode.AllowCertificate;
            https.OnAuthenticate = (_, tls) => (tls.CertificateChainPolicy, tls.AllowTlsResume) = (Trusting(Authorities), false);
        }
    }

    private static T Read<T>(string file, string what, Func<T> read)
    {
        try
        {
            return new FileInfo(file).Length <= 1024 * 1024 ? read() : throw new IOException("It is longer than 1 MiB.");
        }
        catch (Exception failure)
            when (failure is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw RefusalException.Invalid("certificate", $"cannot read {what} from {file.Quoted()}: {failure.Message.Printable()}");
        }
    }
}
