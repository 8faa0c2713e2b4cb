#!/usr/bin/env bash
# Adds to the .env beside it each secret that compose.yaml needs. It changes none that is there.
set -euo pipefail
cd "$(dirname "$0")"
umask 077
touch .env
[ -z "$(tail -c 1 .env)" ] || echo >>.env

for name in $(grep -o '[A-Z_]*:?' compose.yaml | tr -d ':?' | sort -u); do
  grep -q "^$name=" .env && continue
  case $name in
    *FERNET_KEY) value=$(openssl rand -base64 32 | tr '+/' '-_') ;;
    *) value=$(openssl rand -hex 32) ;;
  esac
  echo "$name=$value" >>.env
  echo "Added $name"
done
