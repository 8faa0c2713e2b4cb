#!/usr/bin/env bash
# Starts or stops one real OpenSearch node on loopback, for development and tests.
# The node is the minimal distribution and the module of built-in analysers, which Maven fetches.
# Pages that are served from this machine may query it.
#
#   OPENSEARCH_VERSION   the version to run
#   OPENSEARCH_PORT      the HTTP port
#   OPENSEARCH_DIR       where the node and its data live
set -euo pipefail

product=OpenSearch
version=${OPENSEARCH_VERSION:-2.19.6}
port=${OPENSEARCH_PORT:-9201}
node=${OPENSEARCH_DIR:-${TMPDIR:-/tmp}/mokuroku-opensearch-$version-$port}
password=
java=11
[ "${version%%.*}" -lt 3 ] || java=21
. "$(dirname "$0")/node.sh"

# Every full distribution has this module. Maven has its jars, but not its descriptor.
add_analysers() {
  local module=$node/modules/analysis-common
  fetch "org.opensearch.plugin:analysis-common:$version" modules/analysis-common
  fetch "org.opensearch.plugin:opensearch-scripting-painless-spi:$version" modules/analysis-common
  cat >"$module/plugin-descriptor.properties" <<PROPERTIES
name=analysis-common
description=The built-in analysers
classname=org.opensearch.analysis.common.CommonAnalysisPlugin
version=$version
opensearch.version=$version
java.version=$java
PROPERTIES
}

configure() {
  add_analysers
  cat >>"$node/config/opensearch.yml" <<'YAML'
http.cors.enabled: true
http.cors.allow-origin: '/^https?://(localhost|127\.0\.0\.1|\[::1\])(:[0-9]+)?$/'
http.cors.allow-methods: OPTIONS, HEAD, GET, POST
http.cors.allow-headers: Authorization, Content-Type, Content-Length, X-Requested-With
YAML
}

launch() {
  OPENSEARCH_JAVA_HOME=$java_home OPENSEARCH_JAVA_OPTS=${OPENSEARCH_JAVA_OPTS:--Xms1g -Xmx1g} \
    unprivileged bin/opensearch "$@"
}

main "$@"
