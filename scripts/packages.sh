#!/usr/bin/env bash
# Installs the system packages that one job needs and this machine lacks: build, test or bench.
# Where it cannot, it names them. Only `build` is essential; a test without its server skips and says why.
set -uo pipefail

missing=()
need() { # package, then a command that succeeds if it is there
  local package=$1
  shift
  "$@" >/dev/null 2>&1 || missing+=("$package")
}

case ${1:-} in
  build)
    need libicu-dev pkg-config --exists icu-i18n
    need pkg-config command -v pkg-config
    need g++ command -v c++
    need python3-venv "${PYTHON:-python3}" -c 'import ensurepip'
    need python3-dev "${PYTHON:-python3}" -c 'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")'
    ;;
  test)
    need default-jre-headless command -v java
    need maven command -v mvn
    need curl command -v curl
    need jq command -v jq
    need openssl command -v openssl
    need procps command -v ps
    need postgresql compgen -G '/usr/lib/postgresql/*/bin/initdb'
    need pgbouncer test -x /usr/sbin/pgbouncer
    need vsftpd test -x /usr/sbin/vsftpd
    need openssh-server test -x /usr/sbin/sshd
    need redis-server command -v redis-server
    need npm command -v npm
    need chromium command -v chromium
    need libreoffice-calc-nogui command -v soffice
    need yaz command -v yaz-marcdump
    need fonts-noto-cjk test -d /usr/share/fonts/opentype/noto
    ;;
  bench)
    need libcatmandu-marc-perl command -v catmandu
    need yaz command -v yaz-marcdump
    ;;
  *) echo "usage: $0 build|test|bench" >&2 && exit 2 ;;
esac
[ ${#missing[@]} = 0 ] && exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" = 0 ] || as_root=(sudo --non-interactive "${as_root[@]}")

# Debian starts a server as it is installed, and at each boot. The tests run their own on loopback, and need neither.
policy=/usr/sbin/policy-rc.d
refuse_starts() { # until this script ends. A policy that the machine already has is its owner's, and stays.
  [ -e $policy ] && return
  trap '"${as_root[@]}" rm -f $policy' EXIT
  printf '#!/bin/sh\nexit 101\n' | "${as_root[@]}" tee $policy >/dev/null && "${as_root[@]}" chmod 755 $policy
}

disable_services() { # only of what was missing before
  local package units unit
  for package in "${missing[@]}"; do
    case $package in
      openssh-server) units=(ssh ssh.socket) ;;
      vsftpd | pgbouncer | redis-server | postgresql) units=("$package") ;;
      *) continue ;;
    esac
    for unit in "${units[@]}"; do
      "${as_root[@]}" systemctl disable --now "$unit" || "${as_root[@]}" update-rc.d "$unit" disable
    done >/dev/null 2>&1
  done
}

echo "Installing ${missing[*]}"
if command -v apt-get >/dev/null && "${as_root[@]}" true 2>/dev/null && refuse_starts; then
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
  status=$?
  disable_services
  [ $status = 0 ] && exit 0
fi

echo "Could not install them. On Debian or Ubuntu: sudo apt-get install ${missing[*]}" >&2
[ "$1" = build ] || exit 0
echo "ICU's headers are libicu-devel on Fedora, and icu4c in Homebrew (put its lib/pkgconfig on PKG_CONFIG_PATH)." >&2
exit 1
