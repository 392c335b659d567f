# yaml-language-server: $schema=dsc-router.schema.json
#
# An edge agent between roaming partners' MMEs and two home HSSs. Copy it, change the names and addresses, and run:
#
#   dsc-router config check edge.yaml
#   dsc-router run --config edge.yaml
diameter:
  nodes:
    - name: edge
      host: dea.epc.mnc001.mcc001.3gppnetwork.org
      realm: epc.mnc001.mcc001.3gppnetwork.org
      initial_table: by-sender
      listeners:
        - { transport: tcp, address: 127.0.0.1, port: 3868 }
      # The partner's MMEs connect to us, and need no entry each.
      accept_hosts: ["*.epc.mnc002.mcc001.3gppnetwork.org"]
      # We connect to the HSSs, and again whenever one is lost.
      peers:
        - name: hss1
          host: hss1.epc.mnc001.mcc001.3gppnetwork.org
          connections: [{ address: 127.0.0.1, port: 3871 }]
        - name: hss2
          host: hss2.epc.mnc001.mcc001.3gppnetwork.org
          connections: [{ address: 127.0.0.1, port: 3872 }]

  tables:
    # The HSSs' own requests, such as Cancel-Location, go by their Destination-Host.
    - name: by-sender
      match: peer
      records:
        - { value: hss1, next: dsc_default }
        - { value: hss2, next: dsc_default }
      default: { modify: police, next: by-application }
    - name: by-application
      match: application
      records:
        - { value: S6a, next: by-imsi }
      default: { next: dsc_error3007 }        # DIAMETER_APPLICATION_UNSUPPORTED
    - name: by-imsi
      match: avp
      avp: User-Name
      search: prefix
      records:
        - { value: 00101, next: hss }
      no_avp: { next: dsc_error5005 }         # DIAMETER_MISSING_AVP
      default: { next: dsc_error10415_5001 }  # 3GPP's DIAMETER_ERROR_USER_UNKNOWN

  # A subscriber stays with one HSS for as long as that one is up.
  result_tables:
    - name: hss
      balancing: hash
      hash_avp: User-Name
      records:
        - { peer: hss1 }
        - { peer: hss2 }

  # All partners together get 2,000 requests a second. Beyond that they get 3004.
  modification_tables:
    - name: police
      commands:
        10: use-rate-limiter partners
  rate_limiters:
    - { name: partners, capacity: roaming }
  capacity_sets:
    - { name: roaming, messages_per_second: 2000 }

# A configuration that breaks one of these is refused.
tests:
  - name: subscribers reach an HSS
    from: mme1.epc.mnc002.mcc001.3gppnetwork.org
    request: { command: AIR, application: S6a, avps: { User-Name: 001010000000001 } }
    expect: { table: hss }
  - name: one HSS is enough
    from: mme1.epc.mnc002.mcc001.3gppnetwork.org
    request: { command: ULR, application: S6a, avps: { User-Name: 001010000000001 } }
    down: [hss1]
    expect: { peers: [hss2] }
  - name: strangers are unknown
    from: mme1.epc.mnc002.mcc001.3gppnetwork.org
    request: { command: AIR, application: S6a, avps: { User-Name: 999990000000001 } }
    expect: { error: 10415_5001 }
  - name: cancellations reach the MME
    from: hss1
    request:
      command: CLR
      application: S6a
      avps: { Destination-Host: mme1.epc.mnc002.mcc001.3gppnetwork.org }
    expect: { peers: [mme1.epc.mnc002.mcc001.3gppnetwork.org] }
