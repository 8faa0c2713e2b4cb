#!/usr/bin/env bash
# Starts or stops one real Elasticsearch node on loopback, for development and tests.
# The node is Elastic's minimal distribution, which Maven fetches.
#
#   ES_VERSION   the version to run
#   ES_PORT      the HTTP port
#   ES_DIR       where the node and its data live
#   ES_PASSWORD  if set, turns on TLS and security, with this password for the user "admin"
set -euo pipefail

version=${ES_VERSION:-8.19.6}
port=${ES_PORT:-9200}
node=${ES_DIR:-${TMPDIR:-/tmp}/mokuroku-elasticsearch-$version-$port}
password=${ES_PASSWORD:-}
address=http${password:+s}://127.0.0.1:$port
unset ES_VERSION ES_PORT ES_DIR ES_PASSWORD

fail() { echo "elasticsearch: $*" >&2; exit 1; }

# Elasticsearch refuses to run as root.
unprivileged() {
  if [ "$(id -u)" = 0 ]; then
    setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups "$@"
  else
    "$@"
  fi
}

find_java() {
  local needed=17 home
  [ "${version%%.*}" -ge 9 ] && needed=21
  for home in "${JAVA_HOME:-}" "$(dirname "$(dirname "$(readlink -f "$(command -v java)")")")" /usr/lib/jvm/*; do
    if [ "$(sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$home/release" 2>/dev/null)" -ge $needed ] 2>/dev/null; then
      export ES_JAVA_HOME=$home
      return
    fi
  done
  fail "version $version needs Java $needed or later"
}

secure() {
  openssl req -x509 -newkey rsa:2048 -nodes -days 30 -subj /CN=127.0.0.1 \
    -addext subjectAltName=IP:127.0.0.1 \
    -keyout "$node/config/node.key" -out "$node/config/ca.crt" 2>/dev/null
  cat >>"$node/config/elasticsearch.yml" <<YAML
xpack.security.enabled: true
xpack.security.http.ssl: {enabled: true, key: node.key, certificate: ca.crt}
YAML
  touch "$node/config/users" "$node/config/users_roles" "$node/config/roles.yml"
  "$node/bin/elasticsearch-users" useradd admin -p "$password" -r superuser
}

install() {
  command -v mvn >/dev/null || fail "Maven is needed to fetch it (Debian: apt-get install maven)"
  mkdir -p "$node"
  (cd "$node" && mvn -q -B dependency:copy -DoutputDirectory=. \
    -Dartifact="org.elasticsearch.distribution.integ-test-zip:elasticsearch:$version:zip") >"$node/maven.log" 2>&1 ||
    fail "Maven could not fetch version $version; see $node/maven.log"
  python3 -m zipfile -e "$node/elasticsearch-$version.zip" "$node"
  cp -rl "$node/elasticsearch-$version/." "$node"
  rm -r "$node/elasticsearch-$version" "$node/elasticsearch-$version.zip"
  chmod +x "$node"/bin/*
  cat >"$node/config/elasticsearch.yml" <<YAML
discovery.type: single-node
network.host: 127.0.0.1
http.port: $port
cluster.routing.allocation.disk.threshold_enabled: false
YAML
  if [ -n "$password" ]; then secure; else echo "xpack.security.enabled: false" >>"$node/config/elasticsearch.yml"; fi
  [ "$(id -u)" != 0 ] || chown -R nobody "$node"
  touch "$node/installed"
}

running() {
  local state
  [ -f "$node/pid" ] && state=$(ps -ww -o stat=,args= -p "$(cat "$node/pid")") &&
    [[ $state != Z* && $state == *"$node"* ]]
}

healthy() {
  local options=()
  if [ -n "$password" ]; then
    options=(--cacert "$node/config/ca.crt" --user "admin:$password")
  fi
  curl -fs -o /dev/null --noproxy '*' ${options[@]+"${options[@]}"} \
    "$address/_cluster/health?wait_for_status=yellow&timeout=1s"
}

start() {
  if ! running; then
    find_java
    [ -f "$node/installed" ] || install
    (cd "$node" && ES_JAVA_OPTS=${ES_JAVA_OPTS:--Xms1g -Xmx1g} \
      unprivileged bin/elasticsearch --daemonize --pidfile "$node/pid") </dev/null >"$node/start.log" 2>&1 ||
      fail "the node did not start; see $node/start.log and $node/logs"
  fi
  for _ in $(seq 240); do
    if healthy; then
      echo "Elasticsearch $version is listening on 127.0.0.1:$port"
      echo "This minimal distribution answers GET / with 405. To see that it works, ask $address/_cluster/health"
      return
    fi
    sleep 0.5
  done
  fail "the node did not become healthy; see $node/logs"
}

stop() {
  running || return 0
  local pid
  pid=$(cat "$node/pid")
  kill "$pid"
  while [[ $(ps -o stat= -p "$pid") == [^Z]* ]]; do sleep 0.2; done
}

case ${1:-} in
  start | stop) "$1" ;;
  *) fail "usage: $0 start|stop" ;;
esac
