using static DscRouter.Diameter.Tests.Settings.ErrorAssertions;

namespace DscRouter.Diameter.Tests.Settings;

public class EndpointCompilerTests
{
    [Fact]
    public void Errors_of_listeners_are_reported_at_their_lines() => AssertErrors("""
        diameter:
          nodes:
            - name: edge
              host: dea.edge.test
              realm: edge.test
              listeners:
                - port: 1
                  #! a listener of node "edge" needs a value for address.
                - address: 127.0.0.1:3868
                  #! a listener of node "edge" has address "127.0.0.1:3868", which is neither an IP address nor a host name.
                  #  The port has a key of its own.
                - address: 10.1
                  #! a listener of node "edge" has address "10.1", which is neither an IP address nor a host name.
                  port: 65536
                  #! a listener of node "edge" has port 65536; it must be from 0 to 65535.
                - { address: 127.0.0.1, transport: tls }
                  #! a listener of node "edge" uses TLS, so it needs the name of a TLS profile in tls.
                - address: 127.0.0.1
                  tls: own
                  #! a listener of node "edge" names a TLS profile but would not use it. Set transport to tls, or remove the profile.
                  #! a listener of node "edge" has tls "own", which does not exist.
                  allowed_addresses:
                    - 2001:db8::/32
                    - localhost
                    #! a listener of node "edge" allows "localhost", which is neither an IP address nor a network such as 192.0.2.0/24.
                    - 192.0.2.0/33
                    #! a listener of node "edge" allows "192.0.2.0/33", which needs a prefix length from 0 to 32.
                    - 192.0.2.7/24
                    #! a listener of node "edge" allows "192.0.2.7/24", which has bits set beyond its prefix.
                    #  Write 192.0.2.0/24, or 192.0.2.7 alone.
        """);

    [Fact]
    public void Listeners_collide_only_on_a_fixed_port_of_a_common_address() => AssertErrors("""
        diameter:
          nodes:
            - name: one
              host: one.test
              realm: test
              listeners: [{ address: 0.0.0.0 }, { address: "::1" }, { address: 127.0.0.1, port: 0 }]
            - name: two
              host: two.test
              realm: test
              listeners:
                - { address: 127.0.0.1, port: 0 }
                - { address: 127.0.0.1, port: 3869 }
                - { address: 127.0.0.1 }
                  #! a listener of node "two" needs another port: node "one" already listens on tcp://0.0.0.0:3868.
                - { address: "0::1" }
                  #! a listener of node "two" needs another port: node "one" already listens on tcp://[::1]:3868.
        """);

    [Fact]
    public void Errors_of_connections_are_reported_at_their_lines() => AssertErrors("""
        diameter:
          nodes:
            - name: edge
              host: dea.edge.test
              realm: edge.test
              peers:
                - name: hss1
                  host: hss1.home.test
                  connections:
                    - address: "::1"
                      local_address: 127.0.0.1
                      #! a connection of peer "hss1" cannot reach ::1 from 127.0.0.1: one is IPv4 and one is IPv6.
                      port: 0
                      #! a connection of peer "hss1" has port 0; it must be from 1 to 65535.
                    - address: localhost
                      local_address: localhost
                      #! a connection of peer "hss1" has "localhost" in local_address, which is not an IP address.
                      local_port: 0
                      #! a connection of peer "hss1" has local_port 0; it must be from 1 to 65535.
        """);

    [Fact]
    public void Errors_of_tls_profiles_name_the_file_and_what_is_wrong_with_it()
    {
        using var authority = new TestAuthority();
        using var folder = new TemporaryFolder();
        var (certificate, key) = authority.IssueFiles("a.test");
        var otherKey = authority.IssueFiles("b.test").KeyFile;
        var huge = folder.Write("huge.pem", new string('x', (1024 * 1024) + 1));
        AssertErrors($"""
            diameter:
              tls_profiles:
                - name: empty
                  #! TLS profile "empty" needs a value for certificate_file.
                  #! TLS profile "empty" needs a value for ca_file.
                - name: files
                  certificate_file: {folder.PathOf("absent.pem")}
                  #! TLS profile "files" has certificate_file "{folder.PathOf("absent.pem")}", which does not exist.
                  ca_file: {huge}
                  #! TLS profile "files" has ca_file "{huge}", which is longer than 1 MiB.
                - name: mixed
                  certificate_file: {certificate}
                  key_file: {otherKey}
                  #! TLS profile "mixed" has key_file "{otherKey}", which holds no
                  #  unencrypted private key in PEM that belongs to the certificate.
                  ca_file: {key}
                  #! TLS profile "mixed" has ca_file "{key}", which holds no certificate in PEM.
                - name: keyless
                  certificate_file: {certificate}
                  #! TLS profile "keyless" has certificate_file "{certificate}", which holds no
                  #  unencrypted private key in PEM that belongs to the certificate.
                  ca_file: {authority.CaFile}
                - name: combined
                  certificate_file: {folder.Write("both.pem", File.ReadAllText(certificate) + "\n" + File.ReadAllText(key))}
                  ca_file: {authority.CaFile}
            """);
    }

    [Fact]
    public void Tls_has_a_default_port_of_its_own()
    {
        using var authority = new TestAuthority();
        var snapshot = TestConfiguration.Compile(TestConfiguration.Edge(
            "peers: [{ name: a, host: a.test, connections: [{ address: localhost, transport: tls, tls: own }] }]",
            authority.Profile("dea.edge.test")));
        Assert.Equal("tls://localhost:5868", snapshot.Nodes[0].Settings.Peers[0].Connections[0].ToString());
    }
}
