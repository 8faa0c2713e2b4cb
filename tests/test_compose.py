"""The parts of the Compose stack that can be run without Docker."""

import os
import re
import shutil
import subprocess

import psycopg
import pytest
import yaml
from cryptography.fernet import Fernet

from tests.support.records import whole
from tests.support.servers import ROOT, program, require

COMPOSE = (ROOT / "docker/compose.yaml").read_text()


def test_secrets_are_made_once_and_the_fernet_key_is_one(tmp_path):
    require("openssl")
    for name in "compose.yaml", "secrets.sh":
        shutil.copy(ROOT / "docker" / name, tmp_path)
    (env := tmp_path / ".env").write_text("POSTGRES_PASSWORD=mine")

    def secrets():
        subprocess.run([tmp_path / "secrets.sh"], check=True, capture_output=True)
        return dict(line.split("=", 1) for line in env.read_text().splitlines())

    first = secrets()
    assert (set(first), first["POSTGRES_PASSWORD"]) == (set(re.findall(r"\$\{(\w+)", COMPOSE)), "mine")
    stored = Fernet(first["AIRFLOW_FERNET_KEY"]).encrypt(b"a supplier's password")
    assert Fernet(secrets()["AIRFLOW_FERNET_KEY"]).decrypt(stored) == b"a supplier's password"


def test_lasting_services_have_health_checks_and_mounted_files_exist():
    services = yaml.safe_load(COMPOSE)["services"]
    assert [name for name, service in services.items() if "healthcheck" not in service] == ["migrate"]
    mounted = {volume.partition(":")[0] for service in services.values() for volume in service["volumes"]}
    missing = [name for name in mounted - {"./drop"} if name[0] == "." and not (ROOT / "docker" / name).exists()]
    assert ("./mokuroku.toml" in mounted, missing) == (True, [])


def test_store_account_can_load_but_cannot_enter_airflows_database(site, new_database):
    admin = new_database()
    command = [program("psql"), "-X", "-v", "ON_ERROR_STOP=1", "-f", ROOT / "docker/databases.sql", admin]
    passwords = {"AIRFLOW_DB_PASSWORD": "one", "STORE_PASSWORD": "two"}
    subprocess.run(command, env=os.environ | passwords, check=True, capture_output=True)
    server = admin.rpartition("/")[0].replace("test@", "mokuroku@")
    site.env["MOKUROKU_DB_URL"] = f"{server}/mokuroku"
    site.ingest(whole("1", "本"))
    assert site.find("本") == ["trc:1"]
    with pytest.raises(psycopg.OperationalError, match="permission denied"):
        psycopg.connect(f"{server}/airflow")
