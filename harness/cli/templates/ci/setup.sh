#!/bin/sh
# Gradescope runs this once, as root, to build the image.
set -eu
cd "$(dirname "$0")"
source=@SOURCE@

apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq @PACKAGES@
case $source in
'' | *.tar.gz) ;;
*)
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq build-essential git
    if ! command -v cargo >/dev/null; then
        curl --proto '=https' --fail --silent --show-error https://sh.rustup.rs | sh -s -- -y --profile minimal
        PATH=$HOME/.cargo/bin:$PATH
    fi
    ;;
esac
# Without a source, the zip has brought the binary, and unpacking may have cost it its run bit.
[ -n "$source" ] || chmod +x bin/grade
sh install.sh "$source" "$PWD"
