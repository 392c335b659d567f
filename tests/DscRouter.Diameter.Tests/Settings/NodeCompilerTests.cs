using DscRouter.Api.V1;
using static DscRouter.Diameter.Tests.Settings.ErrorAssertions;

namespace DscRouter.Diameter.Tests.Settings;

public class NodeCompilerTests
{
    [Fact]
    public void A_peer_has_the_documented_defaults()
    {
        var yaml = TestConfiguration.Edge("peers: [{ name: a, host: a.test, connections: [{ address: localhost }, { address: '::1' }] }]");
        var peer = TestConfiguration.Compile(yaml).Nodes[0].Settings.Peers[0];
        Assert.Equal(["tcp://localhost:3868", "tcp://[::1]:3868"], peer.Connections.Select(connection => connection.ToString()));
        Assert.Equal(
            (30, 5, 300), (peer.WatchdogInterval.TotalSeconds, peer.ReconnectInterval.TotalSeconds, peer.ReconnectHold.TotalSeconds));
        Assert.Equal((2, false, DisconnectCause.Rebooting), (peer.MaxConnections, peer.RequiresTls, peer.DisconnectCause));
    }

    [Fact]
    public void A_peer_inherits_its_nodes_intervals_unless_it_has_its_own()
    {
        var peers = TestConfiguration.Compile(TestConfiguration.Edge("""
            watchdog_interval: 7s
            reconnect_interval: 8s
            peers: [{ name: a, host: a.test }, { name: b, host: b.test, watchdog_interval: 9s, reconnect_interval: 10s }]
            """)).Nodes[0].Settings.Peers;
        Assert.Equal([(7, 8), (9, 10)], peers.Select(peer => (peer.WatchdogInterval.Seconds, peer.ReconnectInterval.Seconds)));
    }

    [Fact]
    public void Errors_of_nodes_are_reported_at_their_lines() => AssertErrors("""
        diameter:
          nodes:
            - name: bare
              #! node "bare" needs a value for host.
              #! node "bare" needs a value for realm.
            - name: edge
              host: "*.edge.test"
              #! node "edge" has host "*.edge.test", but wildcards work only in accept_hosts and a peer's host.
              realm: edge test
              #! node "edge" has realm "edge test"; it must be up to 255 ASCII characters without spaces.
              watchdog_interval: 5s
              #! node "edge" has watchdog_interval 5s; it must be from 6s to 1h.
              reconnect_interval: 99ms
              #! node "edge" has reconnect_interval 99ms; it must be from 100ms to 1h.
              max_connections_per_host: 0
              #! node "edge" has max_connections_per_host 0; it must be from 1 to 64.
              capabilities: s6b
              #! node "edge" has capabilities "s6b", which does not exist. Did you mean "s6a"?
              accept_hosts:
                - "*.home.test"
                - mme*.test
                #! node "edge" accepts "mme*.test", which is not one host name. A "*" stands for whole labels, as in "*.example.org".
            - { name: EDGE, host: a, realm: b }
              #! node "EDGE" has the same name as an earlier node. Rename one of them.
          capability_sets: [{ name: s6a }]
        """);

    [Fact]
    public void Errors_of_peers_are_reported_at_their_lines() => AssertErrors("""
        diameter:
          nodes:
            - name: edge
              host: dea.edge.test
              realm: edge.test
              peers:
                - name: nobody
                  #! peer "nobody" needs a value for host.
                - name: mirror
                  host: DEA.edge.test
                  #! peer "mirror" has the same host as node "edge" itself.
                - name: hss1
                  host: hss1.home.test
                  require_tls: true
                  connections:
                    - address: 127.0.0.1
                      #! peer "hss1" has require_tls, but this connection is without TLS.
                    - address: 127.0.0.2
                  max_connections: 1
                  #! peer "hss1" has max_connections 1; it must be from 2 to 64.
                  reconnect_hold: 25h
                  #! peer "hss1" has reconnect_hold 25h; it must be from 100ms to 24h.
                  assume_applications: [Gx, NASREK]
                  #! peer "hss1" has an error in assume_applications: there is no application "NASREK". Did you mean "NASREQ"?
                - name: twin
                  host: HSS1.home.test
                  #! peer "twin" has the same host as peer "hss1".
        """);

    [Fact]
    public void Errors_of_capability_sets_are_reported_at_their_lines() => AssertErrors($$"""
        diameter:
          capability_sets:
            - name: set
              product_name: {{new string('x', 256)}}
              #! capability set "set" has a product_name of more than 255 characters.
              vendor: ETSY
              #! capability set "set" has an error in vendor: there is no vendor "ETSY". Did you mean "ETSI"?
              host_addresses: [localhost]
              #! capability set "set" has "localhost" in host_addresses, which is not an IP address.
              supported_vendors: [{{string.Join(", ", Enumerable.Range(1, 129))}}]
              #! capability set "set" has 129 entries in supported_vendors; the limit is 128.
              applications:
                - vendor: 3GPP
                  #! capability set "set" needs a value for application.
        """);
}
