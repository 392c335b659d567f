#!/bin/bash
# In the guest: runs the command that run.sh has sent, and kills it if run.sh goes away first.
read -r command
setsid bash -c "$command" </dev/null 2>&1 &
job=$!
{ read -r; kill -KILL -- "-$job"; } <&0 &>/dev/null &
watcher=$!
wait "$job" 2>/dev/null
echo "guest-exit-code $?"
kill "$watcher" 2>/dev/null
