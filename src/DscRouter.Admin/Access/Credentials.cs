using System.Buffers.Text;
using System.Collections.Immutable;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.RegularExpressions;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning;
using DscRouter.Provisioning.Stores;
using DscRouter.Telemetry.Counters;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;

namespace DscRouter.Admin.Access;

/// <summary>A credential in force.</summary>
/// <param name="Revocation">Cancelled when it is deleted, which ends its calls.</param>
internal sealed record KnownCredential(Credential Credential, string TokenHash, CancellationTokenSource Revocation);

/// <summary>Who may call. Tokens are 256 random bits, so a plain hash is as hard to reverse as a slow one.</summary>
internal sealed partial class Credentials
{
    /// <summary>The name of the router's own token, which is not in the store.</summary>
    public const string OwnName = "admin";

    private const int MostCredentials = 1000;

    private readonly Lock _gate = new();
    private readonly Store _store;
    private readonly TimeProvider _time;
    private volatile ImmutableList<KnownCredential> _known;

    public Credentials(Store store, string ownToken, TimeProvider time)
    {
        (_store, _time) = (store, time);
        _known = [.. store.Credentials.All().Prepend((new Credential { Name = OwnName, Role = Role.Admin }, Hash(ownToken)))
            .Select(entry => new KnownCredential(entry.Item1, entry.Item2, new CancellationTokenSource()))];
    }

    public IEnumerable<Credential> Stored => _known.Skip(1).Select(known => known.Credential).OrderBy(credential => credential.Name);

    public static string NewToken() => $"dsc_{Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32))}";

    // Comparing hashes, which a caller cannot choose, gives nothing away by its timing.
    public KnownCredential? WithToken(string token) => Hash(token) is var hash ? _known.Find(known => known.TokenHash == hash) : null;

    /// <param name="certificate">One whose chain the TLS handshake has verified.</param>
    public KnownCredential? WithCertificate(X509Certificate2 certificate) => CommonName(certificate) is { Length: > 0 } name
        ? _known.Find(known => known.Credential.CertificateName == name)
        : null;

    public CreateCredentialResponse Create(Credential? request, Caller caller)
    {
        var credential = new Credential(Checked(request ?? new Credential())) { CreateTime = _time.GetUtcNow().ToTimestamp() };
        var token = credential.CertificateName.Length == 0 ? NewToken() : "";
        var known = new KnownCredential(credential, token.Length == 0 ? "" : Hash(token), new CancellationTokenSource());
        lock (_gate)
        {
            if (_known.Find(other => other.Credential.Name.Equals(credential.Name, StringComparison.OrdinalIgnoreCase)
                || (token.Length == 0 && other.Credential.CertificateName == credential.CertificateName)) is { } taken)
            {
                throw new RefusalException(
                    Code.AlreadyExists, $"credential {taken.Credential.Name.Quoted()} has that name or certificate already.");
            }

            if (_known.Count > MostCredentials)
            {
                throw new RefusalException(Code.ResourceExhausted, $"there are {MostCredentials} credentials. Delete one first.");
            }

            var detail = $"created credential {credential.Name} as {credential.Role.Label()}";
            _store.Write(caller, detail, () => _store.Credentials.Add(credential, known.TokenHash));
            _known = _known.Add(known);
        }

        return new CreateCredentialResponse { Credential = credential, Token = token };
    }

    public Credential Delete(string name, Caller caller)
    {
        lock (_gate)
        {
            var known = name == OwnName
                ? throw new RefusalException(
                    Code.FailedPrecondition, "to replace the router's own token, remove its file or change DSC_TOKEN, and restart.")
                : _known.Find(known => known.Credential.Name == name)
                    ?? throw new RefusalException(Code.NotFound, $"there is no credential {name.Quoted()}.");
            _store.Write(caller, $"deleted credential {name}", () => _store.Credentials.Remove(name));
            _known = _known.Remove(known);

            // Whoever revokes their own credential still hears that it worked.
            known.Revocation.CancelAfter(name == caller.Name ? TimeSpan.FromSeconds(1) : TimeSpan.Zero);
            return known.Credential;
        }
    }

    private static string Hash(string token) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(token)));

    private static string? CommonName(X509Certificate2 certificate) => certificate.SubjectName.EnumerateRelativeDistinguishedNames()
        .FirstOrDefault(part => !part.HasMultipleElements && part.GetSingleElementType().Value == "2.5.4.3")?.GetSingleElementValue();

    private static Credential Checked(Credential credential) =>
        !ValidName().IsMatch(credential.Name)
            ? throw RefusalException.Invalid(
                "credential.name", "a credential needs a name of up to 64 letters and digits, with - _ . @ after the first.")
        : credential.Role == Role.Unspecified
            ? throw RefusalException.Invalid("credential.role", "a credential needs a role: viewer, operator or admin.")
        : credential.CertificateName.Length > 255
            ? throw RefusalException.Invalid("credential.certificate_name", "a certificate's name may have 255 characters at most.")
        : credential;

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9_.@-]{0,63}\z")]
    private static partial Regex ValidName();
}
