using DscRouter.Api.V1;

namespace DscRouter.Provisioning.Stores;

/// <summary>The credentials in the database. Methods that change them belong in a <see cref="Database.Write"/>.</summary>
internal sealed class CredentialStore(Database database)
{
    public List<(Credential Credential, string TokenHash)> All() => database.Query(
        row => (
            new Credential
            {
                Name = row.GetString(0),
                Role = (Role)row.GetInt32(1),
                CertificateName = row.GetString(3),
                CreateTime = Database.Time(row.GetInt64(4)),
            },
            row.GetString(2)),
        "SELECT name, role, token_hash, certificate_name, time FROM credentials");

    public void Add(Credential credential, string tokenHash) => database.Execute(
        "INSERT INTO credentials VALUES (?1, ?2, ?3, ?4, ?5)",
        credential.Name, (int)credential.Role, tokenHash, credential.CertificateName, Database.Milliseconds(credential.CreateTime));

    public void Remove(string name) => database.Execute("DELETE FROM credentials WHERE name = ?1", name);
}
