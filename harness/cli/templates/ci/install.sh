#!/bin/sh
# Installs grade @VERSION@ as PREFIX/bin/grade. Usage: install.sh SOURCE PREFIX
# SOURCE is the address of a release archive (.tar.gz), or of a git repository with the tag v@VERSION@.
set -eu
source=$1
prefix=$2

is_installed() { [ "$("$prefix/bin/grade" --version 2>/dev/null)" = "grade @VERSION@" ]; }
is_installed && exit 0
mkdir -p "$prefix/bin"
# Away from the submission, whose files must have no say in how grade is built.
cd "$prefix"
case $source in
'')
    echo "error: nothing says where to install grade from; set GRADE_SOURCE to a git URL or a release archive" >&2
    exit 2
    ;;
*.tar.gz) curl --fail --silent --show-error --location "$source" | tar -xz -C bin grade ;;
*) cargo install --locked --git "$source" --tag v@VERSION@ --root . grade ;;
esac
is_installed || {
    echo "error: $source did not give grade @VERSION@; name a source that does" >&2
    exit 2
}
