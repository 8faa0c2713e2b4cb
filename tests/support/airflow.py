"""A real Airflow, started by the script behind `make airflow` and driven through its REST API."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from tests.support.servers import ROOT, free_port, wait_for

SCRIPT = ROOT / "scripts/airflow.sh"
LOGGER = "airflow.task"


class Airflow:
    def __init__(self, env):
        self._env, self.home = env, Path(env["AIRFLOW_HOME"])
        self.api = httpx.Client(base_url=f"http://127.0.0.1:{env['AIRFLOW_PORT']}", timeout=60, trust_env=False)
        password = json.loads((self.home / "simple_auth_manager_passwords.json.generated").read_text())["admin"]
        token = self.api.post("/auth/token", json={"username": "admin", "password": password}).json()["access_token"]
        self.api.headers["Authorization"] = f"Bearer {token}"

    def call(self, method, path, **options):
        response = self.api.request(method, f"/api/v2/{path}", **options)
        assert response.is_success, response.text
        return response.json()

    def unpause(self, dag):
        self.call("PATCH", f"dags/{dag}", json={"is_paused": False})

    def trigger(self, dag, **conf):
        self.unpause(dag)
        created = self.call("POST", f"dags/{dag}/dagRuns", json={"logical_date": None, "conf": conf})
        return DagRun(self, dag, created["dag_run_id"])

    def scheduled_run(self, dag):
        """Unpausing a DAG with a schedule starts the run that was last due."""
        self.unpause(dag)
        runs = wait_for(lambda: self.call("GET", f"dags/{dag}/dagRuns")["dag_runs"], pause=0.5)
        return DagRun(self, dag, runs[0]["dag_run_id"])

    def logs(self, pattern="**/*.log"):
        return "".join(path.read_text(errors="replace") for path in self.home.glob(pattern))

    @contextmanager
    def killed_worker(self, number, *, with_tasks):
        """Kill a Celery worker's process group, and start the worker again when the block ends.

        Each task has a group of its own, so it outlives its worker unless it is killed too, as by a power cut.
        """
        group = int((self.home / f"worker-{number}.group").read_text())
        descendants = psutil.Process(group).children(recursive=True)
        os.killpg(group, signal.SIGKILL)
        try:
            if with_tasks:
                _kill(descendants)
            yield
        finally:
            _kill(descendants)
            subprocess.run([SCRIPT, "worker", str(number)], env=self._env, check=True)
            self.wait_for_worker(number)

    def wait_for_worker(self, number):
        wait_for(lambda: f"worker{number}@localhost ready" in self.logs(f"worker-{number}.log"), 120)


def _kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


class DagRun:
    def __init__(self, airflow, dag, run_id):
        self._airflow, self._dag, self.id = airflow, dag, run_id

    def _get(self, path=""):
        return self._airflow.call("GET", f"dags/{self._dag}/dagRuns/{self.id}{path}")

    def state(self):
        return self._get()["state"]

    def outcome(self):
        """Wait for the run to end, and return its state."""
        wait_for(lambda: self.state() in ("success", "failed"), 240, 1)
        return self.state()

    def task_states(self):
        """Return the state of each task that is not mapped."""
        tasks = self._get("/taskInstances")["task_instances"]
        return {task["task_id"]: task["state"] for task in tasks if task["map_index"] < 0}

    def mapped_tasks(self, task_id):
        """Return the instances of a mapped task that have started, by the name that the page shows."""
        tasks = self._get(f"/taskInstances?task_id={task_id}")["task_instances"]
        return {task["rendered_map_index"]: task for task in tasks if task["start_date"]}

    def log_lines(self, task_id, level="info"):
        """Return the lines that mokuroku logged at a level, in a task's first try."""
        entries = self._get(f"/taskInstances/{task_id}/logs/1")["content"]
        return [entry["event"] for entry in entries if (entry.get("logger"), entry.get("level")) == (LOGGER, level)]

    def asset_events(self):
        params = {"source_dag_id": self._dag, "source_run_id": self.id}
        return self._airflow.call("GET", "assets/events", params=params)["asset_events"]


@contextmanager
def airflow(site, **variables):
    """Its AIRFLOW_HOME is the site's folder, so it reads the site's mokuroku.toml."""
    env = os.environ | site.env | {"AIRFLOW_HOME": str(site.folder), "AIRFLOW_PORT": str(free_port())} | variables
    env |= {
        "PATH": f"{Path(sys.executable).parent}:{env['PATH']}",
        "AIRFLOW__SCHEDULER__SCHEDULER_IDLE_SLEEP_TIME": "0.3",
    }
    try:
        started = subprocess.run([SCRIPT, "start"], env=env, capture_output=True, text=True)
        assert started.returncode == 0, started.stderr
        yield Airflow(env)
    finally:
        subprocess.run([SCRIPT, "stop"], env=env, check=True)
