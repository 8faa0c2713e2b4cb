#!/usr/bin/env bash
# Starts or stops a local Airflow on loopback, with mokuroku's DAGs and the sample in its drop folder.
# The parts are started one by one, because `airflow standalone` opens its log servers on every interface.
#
#   AIRFLOW_HOME    where it all lives (default: ./mokuroku-data/airflow)
#   AIRFLOW_PORT    the port of the UI and API
#   CELERY_WORKERS  how many Celery workers to start; the AIRFLOW__* variables must then set Celery up
#
# `worker NUMBER` starts a Celery worker again after it has died.
set -euo pipefail

export AIRFLOW_HOME=${AIRFLOW_HOME:-$PWD/mokuroku-data/airflow}
port=${AIRFLOW_PORT:-8080}
export AIRFLOW__CORE__LOAD_EXAMPLES=False AIRFLOW__CORE__PARALLELISM=${AIRFLOW__CORE__PARALLELISM:-4}
export AIRFLOW__API__HOST=127.0.0.1 AIRFLOW__API__PORT=$port AIRFLOW__API__BASE_URL=http://127.0.0.1:$port
export AIRFLOW__CORE__EXECUTION_API_SERVER_URL=http://127.0.0.1:$port/execution/
export AIRFLOW__CORE__DEFAULT_TIMEZONE=Asia/Tokyo

launch() { # a name for its log and pid files, then Airflow's arguments
  local name=$1
  shift
  set -m # its own process group, so that its children stop with it
  airflow "$@" </dev/null >"$AIRFLOW_HOME/$name.log" 2>&1 &
  echo $! >"$AIRFLOW_HOME/$name.group"
  set +m
}

worker() { # its number
  rm -f "$AIRFLOW_HOME/worker-$1.pid" # left by a worker that was killed
  launch "worker-$1" celery worker --skip-serve-logs --concurrency 2 --celery-hostname "worker$1@localhost" \
    --pid "$AIRFLOW_HOME/worker-$1.pid"
}

ready() {
  curl -fs --noproxy '*' "http://127.0.0.1:$port/api/v2/monitor/health" | grep -q '"scheduler":{"status":"healthy"'
}

start() {
  stop
  mkdir -p "$AIRFLOW_HOME"
  if [ -f "$AIRFLOW_HOME/mokuroku.toml" ]; then mokuroku init "$AIRFLOW_HOME"; else mokuroku init "$AIRFLOW_HOME" --sample; fi >/dev/null
  { airflow db migrate && airflow dags reserialize; } >"$AIRFLOW_HOME/setup.log" 2>&1 ||
    { echo "Airflow's set-up failed; see $AIRFLOW_HOME/setup.log" >&2; exit 1; }
  launch api api-server
  launch scheduler scheduler --skip-serve-logs
  launch dag-processor dag-processor
  for number in $(seq "${CELERY_WORKERS:-0}"); do worker "$number"; done
  for _ in $(seq 240); do
    if ready; then
      echo "Airflow is at http://127.0.0.1:$port. Unpause mokuroku_daily_drop to load $AIRFLOW_HOME/drop."
      echo "The password of admin is in $AIRFLOW_HOME/simple_auth_manager_passwords.json.generated"
      echo "Then try: mokuroku --config $AIRFLOW_HOME/mokuroku.toml search 銀河鉄道"
      return
    fi
    sleep 0.5
  done
  stop
  echo "Airflow did not start; see the logs in $AIRFLOW_HOME" >&2
  exit 1
}

stop() {
  local file groups=()
  for file in "$AIRFLOW_HOME"/*.group; do
    [ -f "$file" ] || continue
    # After a restart of the machine, the number may belong to something else.
    [[ $(ps -ww -o args= -p "$(cat "$file")") != *@(airflow|celery)* ]] || groups+=("$(cat "$file")")
    rm "$file"
  done
  [ ${#groups[@]} != 0 ] || return 0
  kill -- "${groups[@]/#/-}" 2>/dev/null || true
  for _ in $(seq 50); do
    ps -o stat= -p "${groups[*]}" | grep -qv Z || break
    sleep 0.2
  done
  kill -KILL -- "${groups[@]/#/-}" 2>/dev/null || true
}

case ${1:-} in
  start | stop) "$1" ;;
  worker) worker "${2:?the number of the worker}" ;;
  *) echo "usage: $0 start|stop|worker NUMBER" >&2 && exit 2 ;;
esac
