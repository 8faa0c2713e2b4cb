# shellcheck shell=bash
# What elasticsearch.sh and opensearch.sh share: fetching, starting and stopping one node on loopback.
# They set product, version, port, node (its folder), password and java (the oldest Java that runs it),
# define `configure` and `launch`, and call `main`.

name=$(tr '[:upper:]' '[:lower:]' <<<"$product")
address=http${password:+s}://127.0.0.1:$port

fail() { echo "$name: $*" >&2; exit 1; }

# A node refuses to run as root.
unprivileged() {
  if [ "$(id -u)" = 0 ]; then
    setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups "$@"
  else
    "$@"
  fi
}

find_java() {
  local home
  for home in "${JAVA_HOME:-}" "$(dirname "$(dirname "$(readlink -f "$(command -v java)")")")" /usr/lib/jvm/*; do
    if [ "$(sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$home/release" 2>/dev/null)" -ge "$java" ] 2>/dev/null; then
      java_home=$home
      return
    fi
  done
  fail "version $version needs Java $java or later"
}

fetch() { # a Maven artifact, then the folder to put it in
  (cd "$node" && mvn -q -B dependency:copy -Dartifact="$1" -DoutputDirectory="$2") >"$node/maven.log" 2>&1 ||
    fail "Maven could not fetch $1; see $node/maven.log"
}

install() {
  command -v mvn >/dev/null || fail "Maven is needed to fetch it (Debian: apt-get install maven)"
  mkdir -p "$node"
  fetch "org.$name.distribution.integ-test-zip:$name:$version:zip" .
  python3 -m zipfile -e "$node/$name-$version.zip" "$node"
  cp -rlf "$node/$name-$version/." "$node"
  rm -r "$node/$name-$version" "$node/$name-$version.zip"
  chmod +x "$node"/bin/*
  cat >"$node/config/$name.yml" <<YAML
discovery.type: single-node
network.host: 127.0.0.1
http.port: $port
cluster.routing.allocation.disk.threshold_enabled: false
YAML
  configure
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
    (cd "$node" && launch --daemonize --pidfile "$node/pid") </dev/null >"$node/start.log" 2>&1 ||
      fail "the node did not start; see $node/start.log and $node/logs"
  fi
  for _ in $(seq 240); do
    if healthy; then
      echo "$product $version is listening on 127.0.0.1:$port"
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

main() {
  case ${1:-} in
    start | stop) "$1" ;;
    *) fail "usage: $0 start|stop" ;;
  esac
}
