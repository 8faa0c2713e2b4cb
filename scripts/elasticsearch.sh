#!/usr/bin/env bash
# Starts or stops one real Elasticsearch node on loopback, for development and tests.
# The node is Elastic's minimal distribution, which Maven fetches.
#
#   ES_VERSION   the version to run
#   ES_PORT      the HTTP port
#   ES_DIR       where the node and its data live
#   ES_PASSWORD  if set, turns on TLS and security, with this password for the user "admin"
set -euo pipefail

product=Elasticsearch
version=${ES_VERSION:-8.19.6}
port=${ES_PORT:-9200}
node=${ES_DIR:-${TMPDIR:-/tmp}/mokuroku-elasticsearch-$version-$port}
password=${ES_PASSWORD:-}
java=17
[ "${version%%.*}" -lt 9 ] || java=21
unset ES_VERSION ES_PORT ES_DIR ES_PASSWORD
. "$(dirname "$0")/node.sh"

secure() {
  openssl req -x509 -newkey rsa:2048 -nodes -days 30 -subj /CN=127.0.0.1 \
    -addext subjectAltName=IP:127.0.0.1 \
    -keyout "$node/config/node.key" -out "$node/config/ca.crt" 2>/dev/null
  cat >>"$node/config/elasticsearch.yml" <<YAML
xpack.security.enabled: true
xpack.security.http.ssl: {enabled: true, key: node.key, certificate: ca.crt}
YAML
  touch "$node/config/users" "$node/config/users_roles" "$node/config/roles.yml"
  ES_JAVA_HOME=$java_home "$node/bin/elasticsearch-users" useradd admin -p "$password" -r superuser
}

configure() {
  if [ -n "$password" ]; then secure; else echo "xpack.security.enabled: false" >>"$node/config/elasticsearch.yml"; fi
}

launch() {
  ES_JAVA_HOME=$java_home ES_JAVA_OPTS=${ES_JAVA_OPTS:--Xms1g -Xmx1g} unprivileged bin/elasticsearch "$@"
}

main "$@"
if [ "$1" = start ]; then
  echo "This minimal distribution answers GET / with 405. To see that it works, ask $address/_cluster/health"
fi
