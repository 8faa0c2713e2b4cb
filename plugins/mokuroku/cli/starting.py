"""init and serve."""

import json
import os
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

from mokuroku import sample
from mokuroku.cli import DONE
from mokuroku.cli.arguments import GLOBAL_FLAGS
from mokuroku.cli.terminal import say
from mokuroku.errors import MokurokuError
from mokuroku.pipeline.live import live_index
from mokuroku.pipeline.workspace import Workspace
from mokuroku.shipped import shipped


def _write_new(path: Path, text: str) -> None:
    if path.exists():
        say(f"Kept {path}, which exists already.")
    else:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
        say(f"Wrote {path}.")


def init(workspace: Workspace, arguments: Namespace) -> int:
    folder = arguments.folder.resolve()
    config, drop = folder / "mokuroku.toml", folder / "drop"
    if arguments.source and config.exists():
        raise MokurokuError(f"{config} exists already; name the source there, as docs/sources.md shows")
    template = Path(__file__).with_name("mokuroku.toml").read_text("utf-8")
    for name in arguments.source:
        template = template.replace(f"# sources.{name} = ", f"sources.{name} = ")
    _write_new(config, template)
    dag_file = shipped("dags/mokuroku_dags.py").read_text("utf-8").replace("config=None", f"config={str(config)!r}")
    _write_new((arguments.dags_folder or folder / "dags") / "mokuroku_dags.py", dag_file)
    drop.mkdir(exist_ok=True)
    if arguments.sample:
        sample.write(drop)
    say(f"Put deliveries or a list of copies in {drop}.")
    say(f"Then run `mokuroku fetch` in {folder}, or unpause the DAG mokuroku_daily_drop.")
    return DONE


def serve(workspace: Workspace, arguments: Namespace) -> int:
    import uvicorn

    from mokuroku.web.covers import Covers

    Covers(workspace.settings.cover_url)  # a worker could only report a wrong one as a traceback
    live_index(workspace)
    workspace.close()
    # Each worker reads the settings for itself.
    flags = {flag: value for flag in GLOBAL_FLAGS if (value := getattr(arguments, flag, None)) is not None}
    os.environ["MOKUROKU_FLAGS"] = json.dumps(flags)
    with TemporaryDirectory(prefix="mokuroku-metrics-") as folder:
        if arguments.workers > 1:
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        uvicorn.run(
            "mokuroku.web.app:from_environment",
            factory=True,
            host=arguments.host,
            port=arguments.port,
            workers=arguments.workers,
            root_path=f"/{arguments.root_path.strip('/')}".rstrip("/"),
            access_log=arguments.access_log,
            server_header=False,
        )
    return DONE
