# yaml-language-server: $schema=dsc-router.schema.json
#
# A routing agent in front of two HSSs and two PCRFs, with the names and addresses that Open5GS uses. In each node's
# freeDiameter file, replace its ConnectPeer lines with:
#
#   ConnectPeer = "dra.localdomain" { ConnectTo = "127.0.0.1"; No_TLS; No_SCTP; };
diameter:
  nodes:
    - name: dra
      host: dra.localdomain
      realm: localdomain
      listeners: [{ address: 127.0.0.1, port: 3868 }]
      # All are in one realm, and freeDiameter advertises relaying unless it has NoRelay. So each is told its role.
      peers:
        - { name: mme, host: mme.localdomain, role: client }
        - { name: smf, host: smf.localdomain, role: client }
        - { name: pcscf, host: pcscf.localdomain, role: client }
        - { name: hss1, host: hss1.localdomain, realm: localdomain, role: server }
        - { name: hss2, host: hss2.localdomain, realm: localdomain, role: server }
        - { name: pcrf1, host: pcrf1.localdomain, realm: localdomain, role: server }
        - { name: pcrf2, host: pcrf2.localdomain, realm: localdomain, role: server }

  # Default routing hands each pool the requests of its applications, so no table is needed.
  server_pools:
    # A subscriber stays with one HSS while that is up, so that sequence numbers are not raced for.
    - name: hss
      applications: [S6a]
      balancing: hash
      hash_avp: User-Name
      members: [{ peer: hss1 }, { peer: hss2 }]
    # A call's Rx session must reach the PCRF that has the Gx session of the phone's address.
    - name: pcrf
      applications: [Gx, Rx]
      balancing: least_loaded
      binding: pcrf
      members: [{ peer: pcrf1 }, { peer: pcrf2 }]

tests:
  - name: authentications reach an HSS
    from: mme
    request: { command: AIR, application: S6a, avps: { Destination-Realm: localdomain, User-Name: 001010000000001 } }
    expect: { table: hss }
  - name: one PCRF is enough for new sessions
    from: smf
    request:
      command: CCR
      application: Gx
      avps: { Session-Id: smf.localdomain;1;1, Destination-Realm: localdomain, CC-Request-Type: 1 }
    down: [pcrf1]
    expect: { peers: [pcrf2] }
  - name: a call without a data session is refused
    from: pcscf
    request:
      command: AAR
      application: Rx
      avps: { Session-Id: pcscf.localdomain;1;1, Destination-Realm: localdomain, Framed-IP-Address: "hex:0a2d0002" }
    expect: { error: 10415_5065 }
  - name: a PCRF reaches its gateway
    from: pcrf1
    request: { command: RAR, application: Gx, avps: { Destination-Realm: localdomain, Destination-Host: smf.localdomain } }
    expect: { peers: [smf] }
