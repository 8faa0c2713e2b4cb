"""`mokuroku serve`, as a process on loopback."""

import subprocess
from contextlib import contextmanager

import httpx

from tests.support.servers import free_port, listening, running, wait_for


@contextmanager
def serving(site, *options, **streams):
    port = free_port()
    with running(site.spawn("serve", "--port", port, *options, stderr=subprocess.DEVNULL, **streams)):
        wait_for(lambda: listening(port))
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False) as client:
            yield client
