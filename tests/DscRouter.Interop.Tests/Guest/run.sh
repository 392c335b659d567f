#!/bin/bash
# On the host: runs its arguments in the guest, in the same folder, and passes on their output and exit code.
exec 3<>/dev/tcp/10.0.0.2/514 || exit
echo "cd ${PWD@Q} && exec ${*@Q}" >&3
while IFS= read -r line <&3; do
  [[ $line =~ ^(.*)guest-exit-code\ ([0-9]+)$ ]] && printf %s "${BASH_REMATCH[1]}" && exit "${BASH_REMATCH[2]}"
  printf '%s\n' "$line"
done
exit 255
