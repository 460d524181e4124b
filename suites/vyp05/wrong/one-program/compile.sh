#!/bin/sh
echo "warning: text after main" >&2
printf 'LDCI 1 0\nPRINTINT 0\n' >"${1%.vyp}.out"
