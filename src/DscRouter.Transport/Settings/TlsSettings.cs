using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;

namespace DscRouter.Transport.Settings;

/// <summary>A TLS profile with its files read.</summary>
internal sealed record TlsSettings(
    string Name, SslStreamCertificateContext Identity, X509Certificate2Collection Authorities, SslProtocols Protocols)
{
    private const int LongestFile = 1024 * 1024;

    /// <summary>When our own certificate expires.</summary>
    public DateTimeOffset Expiry { get; } = Identity.TargetCertificate.NotAfter.ToUniversalTime();

    /// <returns>Null if the profile has a problem.</returns>
    public static TlsSettings? Compile(TlsProfile profile, ObjectCheck check)
    {
        var chain = ReadCertificates(check, TlsProfile.CertificateFileFieldNumber, profile.CertificateFile);
        var authorities = ReadCertificates(check, TlsProfile.CaFileFieldNumber, profile.CaFile);
        var own = chain is null ? null : WithKey(check, profile, chain[0]);
        if (own is null || authorities is null)
        {
            return null;
        }

        return new TlsSettings(
            profile.Name,
            SslStreamCertificateContext.Create(own, [.. chain!.Skip(1)], offline: true),
            authorities,
            profile.MinimumVersion == TlsVersion.Tls13 ? SslProtocols.Tls13 : SslProtocols.Tls12 | SslProtocols.Tls13);
    }

    private static X509Certificate2Collection? ReadCertificates(ObjectCheck check, int field, string path) =>
        !check.Require(field) ? null : Read(check, field, path, "certificate in PEM", text =>
        {
            var certificates = new X509Certificate2Collection();
            certificates.ImportFromPem(text);
            return certificates.Count > 0 ? certificates : throw new CryptographicException();
        });

    private static X509Certificate2? WithKey(ObjectCheck check, TlsProfile profile, X509Certificate2 certificate)
    {
        var (field, path) = profile.KeyFile.Length > 0
            ? (TlsProfile.KeyFileFieldNumber, profile.KeyFile)
            : (TlsProfile.CertificateFileFieldNumber, profile.CertificateFile);
        return Read(check, field, path, "unencrypted private key in PEM that belongs to the certificate",
            text => X509Certificate2.CreateFromPem(certificate.ExportCertificatePem(), text));
    }

    private static T? Read<T>(ObjectCheck check, int field, string path, string expected, Func<string, T> parse)
        where T : class
    {
        string objection;
        try
        {
            using var reader = new StreamReader(path);
            var text = new char[LongestFile + 1];
            var length = reader.ReadBlock(text);
            if (length <= LongestFile)
            {
                return Parse(new string(text, 0, length));
            }

            objection = "is longer than 1 MiB.";
        }
        catch (Exception missing) when (missing is FileNotFoundException or DirectoryNotFoundException)
        {
            objection = "does not exist.";
        }
        catch (Exception unreadable) when (unreadable is IOException or UnauthorizedAccessException or ArgumentException)
        {
            objection = $"cannot be read: {unreadable.Message.Printable()}";
        }

        return Refuse(objection);

        T? Parse(string text)
        {
            try
            {
                return parse(text);
            }
            catch (Exception invalid) when (invalid is CryptographicException or ArgumentException)
            {
                return Refuse($"holds no {expected}.");
            }
        }

        T? Refuse(string why)
        {
            check.Fail(field, $"has {check.Key(field)} {path.Quoted()}, which {why}");
            return null;
        }
    }
}
