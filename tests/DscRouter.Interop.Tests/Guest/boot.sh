#!/bin/bash
# On the host: runs the guest until a signal comes or standard input ends, as it also does when the tests are killed.
# The guest has a session of its own, because it signals its whole process group when it halts.
setsid "$@" </dev/null &
guest=$!
trap 'kill -KILL -- "-$guest"; wait' EXIT
read -r
