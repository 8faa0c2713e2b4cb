"""An earlier release, run from the project's own history, to write what users have."""

import os
import subprocess
import sys

import pytest

from tests.support.servers import ROOT, program

FORMAT_0001 = "5edcbd8"
FORMAT_0004 = "833f6d8"


def release(commit, folder):
    """A function that runs that commit's command line on a site."""
    command = [program("git"), "-C", ROOT, "archive", commit, "plugins", "mappings"]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this is not a git checkout that has commit {commit}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)

    def run(site, *arguments, status=0):
        env = os.environ | site.env | {"PYTHONPATH": str(folder / "plugins")}
        command = [sys.executable, "-m", "mokuroku", *map(str, arguments)]
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stdout

    return run
