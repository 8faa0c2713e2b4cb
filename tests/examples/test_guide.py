"""The guide "Building a front end", whose `curl` commands must print what it shows."""

import os
import re
import subprocess

from mokuroku import sample
from tests.support.servers import ROOT, require
from tests.support.web import serving

GUIDE = (ROOT / "docs/building-a-front-end.md").read_text("utf-8")
COMMAND_AND_OUTPUT = re.compile(r"```sh\n(curl [^`]+)```\n\n```text\n([^`]*)```")


def test_commands_print_what_the_guide_shows(new_site):
    require("bash", "curl", "jq")
    site = new_site("opensearch")
    site.ok("ingest", *sample.write(site.folder / "sample"))
    env = os.environ | {"BOOKS": f"{site.es_url}/{site.prefix}-bib/_search", "no_proxy": "127.0.0.1"}
    examples = COMMAND_AND_OUTPUT.findall(GUIDE)
    assert len(examples) == GUIDE.count("\ncurl ") > 0
    with serving(site) as api:
        for command, shown in examples:
            script = command.replace("127.0.0.1:8000", f"127.0.0.1:{api.base_url.port}")
            done = subprocess.run(["bash", "-c", script], env=env, capture_output=True, text=True)
            assert (done.stdout, done.stderr) == (shown, ""), command
