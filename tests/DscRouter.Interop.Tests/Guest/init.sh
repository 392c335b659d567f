#!/bin/bash
# The first process of the guest, whose root is the host's, read-only. The kernel's command line gives it $shared.
set -eu
export PATH=/usr/sbin:/usr/bin:/sbin:/bin
trap 'busybox poweroff -f' EXIT

busybox mount -t proc proc /proc
busybox mount -t sysfs sysfs /sys
busybox mount -t tmpfs tmpfs /run
busybox mount -t hostfs -o "$shared" hostfs "$shared"

modules=/usr/lib/uml/modules/$(uname -r)/kernel
for module in lib/crc-ccitt crypto/hmac net/ipv6/ipv6 net/ipv4/udp_tunnel net/ipv6/ip6_udp_tunnel net/sctp/sctp; do
  insmod "$modules/$module.ko"
done

# The ports that tests choose come from the host's range, which is above this one.
echo 10000 29999 >/proc/sys/net/ipv4/ip_local_port_range
ip link set lo up
for path in 0 1; do
  ip address add "10.0.$path.2/24" dev "vec$path"
  ip link set "vec$path" up
done

# With these the runtime starts several times faster here.
export DOTNET_EnableWriteXorExecute=0 DOTNET_EnableDiagnostics=0 DOTNET_TieredPGO=0 DOTNET_gcConcurrent=0

echo "The guest is up"

# Only the namespace that holds the tap devices can reach this.
busybox nc -ll -p 514 -e /bin/bash "${0%/*}/job.sh"
