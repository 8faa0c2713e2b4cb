#!/usr/bin/env bash
# Starts the Elasticsearch image with one user for each role in roles.yml.
set -euo pipefail

account() {
  bin/elasticsearch-users userdel "$1" >/dev/null 2>&1 || true # a restarted container has it already
  bin/elasticsearch-users useradd "$1" -p "$2" -r "$1"
}

account mokuroku_publisher "$PUBLISHER_PASSWORD"
account mokuroku_searcher "$SEARCHER_PASSWORD"
exec /usr/local/bin/docker-entrypoint.sh eswrapper
