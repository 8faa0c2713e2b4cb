"""Implements the commands that get a catalogue running: `init`, `serve` and `demo`."""

import json
import os
from argparse import Namespace
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from mokuroku import sample
from mokuroku.cli import DONE, run_command
from mokuroku.cli.arguments import GLOBAL_FLAGS, build_parser
from mokuroku.cli.terminal import print_line
from mokuroku.errors import MokurokuError
from mokuroku.pipeline.live import live_index
from mokuroku.pipeline.workspace import Workspace
from mokuroku.settings import Settings
from mokuroku.shipped import shipped_path

_DEMO_COMMANDS = {
    "One book, found by kanji, hiragana and romaji": [
        "search 銀河鉄道",
        "search ぎんがてつどう",
        "search gingatetsudo",
    ],
    "The second day patched a prize into this record (391A), and raised its level (000L)": ["show trc:26900001 --raw"],
    "The third day deleted a duplicate. Its number redirects, and its holding has moved": ["show trc:26900004"],
    "A spreadsheet's copies join their books by ISBN. One without an ISBN gets a brief record": [
        "ingest copies.csv",
        "search --filter held=true --sort call_number",
    ],
}


def _write_unless_present(path: Path, text: str) -> None:
    if path.exists():
        print_line(f"Kept {path}, which exists already.")
    else:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
        print_line(f"Wrote {path}.")


def init(workspace: Workspace, arguments: Namespace) -> int:
    """Write a settings file, the DAG file and a drop folder, keeping any that exist."""
    folder = arguments.folder.resolve()
    config, drop = folder / "mokuroku.toml", folder / "drop"
    if arguments.source and config.exists():
        raise MokurokuError(f"{config} exists already; name the source there, as docs/sources.md shows")
    template = Path(__file__).with_name("mokuroku.toml").read_text("utf-8")
    for name in arguments.source:
        template = template.replace(f"# sources.{name} = ", f"sources.{name} = ")
    _write_unless_present(config, template)
    dag_file = (
        shipped_path("dags/mokuroku_dags.py").read_text("utf-8").replace("config=None", f"config={str(config)!r}")
    )
    _write_unless_present((arguments.dags_folder or folder / "dags") / "mokuroku_dags.py", dag_file)
    drop.mkdir(exist_ok=True)
    if arguments.sample:
        sample.write(drop)
    print_line(f"Put deliveries or a list of copies in {drop}.")
    print_line(f"Then run `mokuroku fetch` in {folder}, or unpause the DAG mokuroku_daily_drop.")
    return DONE


def serve(workspace: Workspace, arguments: Namespace) -> int:
    """Serve the search API and the reference page until interrupted."""
    import uvicorn

    from mokuroku.web.covers import Covers

    Covers(workspace.settings.cover_url)  # validates it here, as a worker could only fail with a traceback
    live_index(workspace)  # rebuilds an unreadable index once, before the workers start
    workspace.close()
    # Each worker reads the settings for itself.
    flags = {flag: value for flag, value in vars(arguments).items() if flag in GLOBAL_FLAGS}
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


def demo(_: Workspace, arguments: Namespace) -> int:
    """Load the sample into a temporary catalogue, and run a few commands on it.

    The user's settings are ignored, so that it can never touch a real catalogue.
    """
    parser = build_parser()
    with TemporaryDirectory() as home, Workspace(Settings(home=home)) as workspace, chdir(home):
        folder = Path(home) / "sample"
        sample.write(folder)
        sample.write_copies(Path(home))
        print_line("# Three days of TRC MARC, JAPAN/MARC and NACSIS-CAT\n$ mokuroku ingest sample/")
        run_command(workspace, parser.parse_args(["ingest", str(folder)]))
        for heading, commands in _DEMO_COMMANDS.items():
            print_line(f"\n# {heading}")
            for command in commands:
                print_line(f"$ mokuroku {command}")
                run_command(workspace, parser.parse_args(command.split()))
    print_line("\nTo keep a catalogue: mokuroku init --sample && mokuroku fetch && mokuroku serve")
    return DONE
