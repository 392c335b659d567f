# yaml-language-server: $schema=dsc-router.schema.json
#
# An edge agent between a core network (MCC 001, MNC 01) and two IPX carriers. It screens and limits what comes in, hides the
# core's names, and finds the way to a visitor's home. Every peer connects to us.
#
#   dsc-router config check roaming-edge.yaml
#   dsc-router run --config roaming-edge.yaml
diameter:
  nodes:
    - name: edge
      host: dea.epc.mnc001.mcc001.3gppnetwork.org
      realm: epc.mnc001.mcc001.3gppnetwork.org
      initial_table: by-sender
      listeners: [{ address: 127.0.0.1, port: 3868 }]
      realm_table: partners
      ingress_filtering: true                 # A realm may come only by a carrier that the realm table names for it.
      overload_control: { react: true }       # Our MMEs do not obey overload reports, so we do.
      accounting: { realms: true, round_trips: true }
      error_bit: protocol_errors
      peers:
        - { name: hss, host: hss.core.internal, realm: core.internal, outgoing_capacity: hss }
        - { name: mmes, host: "*.mme.core.internal", realm: core.internal, role: client }
        - &carrier
          name: ipx-a
          host: dra.ipx-a.example
          realm: ipx-a.example
          role: relay
          firewall: roaming
          topology_hiding: core
          incoming_capacity: carrier
          ignore_drmp: true                   # Or a carrier's flood could call itself urgent.
        - { <<: *carrier, name: ipx-b, host: dra.ipx-b.example, realm: ipx-b.example }

  # Only networks that we have an agreement with have a way. The second carrier stands by.
  realm_tables:
    - name: partners
      records:
        - { realm: epc.mnc002.mcc262.3gppnetwork.org, adjacent_realm: ipx-a.example, cost: 10 }
        - { realm: epc.mnc002.mcc262.3gppnetwork.org, adjacent_realm: ipx-b.example, cost: 20 }
        - { realm: "*.mcc310.3gppnetwork.org", adjacent_realm: ipx-b.example }

  tables:
    - name: by-sender
      match: peer
      search: suffix
      records:
        - { value: mme.core.internal, next: by-imsi }
        - { value: core.internal }
      default: { next: to-our-realm }

    # What comes from outside must be for the core, or we would carry traffic between carriers. Tables see the private names.
    - name: to-our-realm
      match: avp
      avp: Destination-Realm
      records:
        - { value: core.internal, next: to-our-host }
      default: { next: dsc_error3003 }
    - name: to-our-host
      match: avp
      avp: Destination-Host
      search: suffix
      records:
        - { value: core.internal }
      default: { next: dsc_error3002 }
      no_avp: { next: dsc_default }

    # Our MMEs send everything to their own realm, so the home realm is taken from the IMSI.
    - name: by-imsi
      match: avp
      avp: User-Name
      search: prefix
      records:
        - { value: 00101 }
      default: { modify: to-home }
  modification_tables:
    - name: to-home
      commands:
        10: replace-dest-realm-from-imsi
        20: count visitors 1

  # Start with "action: report", and read the log for a while before you let it answer.
  firewalls:
    - name: roaming
      action: answer
      origin_realms: ["*.3gppnetwork.org"]
      own_realms: [core.internal]
      own_imsi_prefixes: [00101]
      applications: [{ application: S6a }]
      checks: { own_subscriber: drop }

  # The HSS has one public name. An MME has another for each subscriber.
  topology_maps:
    - name: core
      hosts:
        - host: hss.core.internal
          realm: core.internal
          public_host: hss.epc.mnc001.mcc001.3gppnetwork.org
          public_realm: epc.mnc001.mcc001.3gppnetwork.org
        - host: "*.mme.core.internal"
          realm: core.internal
          public_prefix: mme-
          public_realm: epc.mnc001.mcc001.3gppnetwork.org

  # Under overload, new authentications are shed before the location updates that follow those already done.
  command_importance: { CLR: 3, ULR: 2, AIR: 1, NOR: 0 }
  capacity_sets:
    - { name: carrier, messages_per_second: 2000, burst: 500, usage_alarms: [70, 85, 95] }
    - { name: hss, messages_per_second: 3000, burst: 100, queue_time: 200ms }

  # Counts by pair of realms, every five minutes, in the data folder.
  accounting_files: { interval: 5m }

tests:
  - name: our roamers reach the HSS
    from: ipx-a
    request:
      command: AIR
      application: S6a
      avps: &roamer
        Session-Id: mme.epc.mnc002.mcc262.3gppnetwork.org;1;1
        Origin-Host: mme.epc.mnc002.mcc262.3gppnetwork.org
        Origin-Realm: epc.mnc002.mcc262.3gppnetwork.org
        Destination-Realm: epc.mnc001.mcc001.3gppnetwork.org
        User-Name: 001010000000001
        Visited-PLMN-Id: hex:62f220
    expect: { peers: [hss] }
  - name: a partner cannot pose as another
    from: ipx-a
    request: { command: AIR, application: S6a, avps: { <<: *roamer, Visited-PLMN-Id: "hex:62f210" } }
    expect: { error: 10415_5004 }
  - name: nobody outside cancels our subscribers
    from: ipx-a
    request: { command: CLR, application: S6a, avps: { <<: *roamer, Destination-Host: hss.epc.mnc001.mcc001.3gppnetwork.org } }
    expect: { error: discard }
  - name: carriers cannot reach a partner through us
    from: ipx-a
    request: { command: AIR, application: S6a, avps: { <<: *roamer, Destination-Realm: epc.mnc260.mcc310.3gppnetwork.org } }
    expect: { error: 3003 }
  - name: nor each other
    from: ipx-a
    request: { command: AIR, application: S6a, avps: { <<: *roamer, Destination-Host: dra.ipx-b.example } }
    expect: { error: 3002 }
  - name: the HSS reaches our roamers
    from: hss
    request:
      command: CLR
      application: S6a
      avps: { Origin-Realm: core.internal, Destination-Realm: epc.mnc002.mcc262.3gppnetwork.org, User-Name: 001010000000001 }
    expect: { peers: [ipx-a] }
  - name: visitors go home by the cheaper carrier
    from: a.mme.core.internal
    request:
      command: ULR
      application: S6a
      avps: &visitor { Origin-Realm: core.internal, Destination-Realm: core.internal, User-Name: 262020000000001 }
    expect: { peers: [ipx-a], avps: { Destination-Realm: epc.mnc002.mcc262.3gppnetwork.org } }
  - name: or by the other
    from: a.mme.core.internal
    request: { command: ULR, application: S6a, avps: *visitor }
    down: [ipx-a]
    expect: { peers: [ipx-b] }
  - name: strangers have no way home
    from: a.mme.core.internal
    request: { command: ULR, application: S6a, avps: { <<: *visitor, User-Name: 208010000000001 } }
    expect: { error: 3003 }
