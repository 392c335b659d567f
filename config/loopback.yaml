# What `dsc-router run` does with an empty store and no file: it lets in any peer on this machine,
# and relays by Destination-Host and Destination-Realm.
diameter:
  nodes:
    - name: local
      host: dsc.localdomain
      realm: localdomain
      listeners:
        - { transport: tcp, address: 127.0.0.1, port: 3868 }
      accept_hosts: ["*"]
