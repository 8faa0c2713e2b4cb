"""A real Airflow, started by the script behind `make airflow` and driven through its REST API."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx

from tests.support.servers import ROOT, free_port, wait_for


class Airflow:
    def __init__(self, home, port):
        self.home = home
        self.api = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False)
        password = json.loads((home / "simple_auth_manager_passwords.json.generated").read_text())["admin"]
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
        return self.call("POST", f"dags/{dag}/dagRuns", json={"logical_date": None, "conf": conf})["dag_run_id"]

    def scheduled_run(self, dag):
        """Unpausing a DAG with a schedule starts the run that was last due."""
        self.unpause(dag)
        return wait_for(lambda: self.call("GET", f"dags/{dag}/dagRuns")["dag_runs"], pause=0.5)[0]["dag_run_id"]

    def outcome(self, dag, run):
        """The run's final state, and its tasks."""

        def final_state():
            state = self.call("GET", f"dags/{dag}/dagRuns/{run}")["state"]
            return state in ("success", "failed") and state

        return wait_for(final_state, 240, 1), self.call("GET", f"dags/{dag}/dagRuns/{run}/taskInstances")[
            "task_instances"
        ]

    def logs(self, pattern="**/*.log"):
        return "".join(path.read_text(errors="replace") for path in self.home.glob(pattern))


@contextmanager
def airflow(site, **variables):
    """Its AIRFLOW_HOME is the site's folder, so it reads the site's mokuroku.toml."""
    port, script = free_port(), ROOT / "scripts/airflow.sh"
    env = os.environ | site.env | {"AIRFLOW_HOME": str(site.folder), "AIRFLOW_PORT": str(port)} | variables
    env |= {
        "PATH": f"{Path(sys.executable).parent}:{env['PATH']}",
        "AIRFLOW__SCHEDULER__SCHEDULER_IDLE_SLEEP_TIME": "0.3",
    }
    try:
        started = subprocess.run([script, "start"], env=env, capture_output=True, text=True)
        assert started.returncode == 0, started.stderr
        yield Airflow(site.folder, port)
    finally:
        subprocess.run([script, "stop"], env=env, check=True)
