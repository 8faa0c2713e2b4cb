"""A short tour, on the sample deliveries and the embedded engine."""

from argparse import Namespace
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from mokuroku import sample
from mokuroku.cli import DONE, run_command
from mokuroku.cli.arguments import parser
from mokuroku.cli.terminal import say
from mokuroku.pipeline.workspace import Workspace
from mokuroku.settings import Settings

_TOUR = {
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


def run(_: Workspace, arguments: Namespace) -> int:
    """It ignores the settings, so that it can never touch a real catalogue."""
    with TemporaryDirectory() as home, Workspace(Settings(home=home)) as workspace, chdir(home):
        sample.write(folder := Path(home) / "sample")
        sample.write_copies(Path(home))
        say("# Three days of TRC MARC, JAPAN/MARC and NACSIS-CAT\n$ mokuroku ingest sample/")
        run_command(workspace, parser().parse_args(["ingest", str(folder)]))
        for heading, commands in _TOUR.items():
            say(f"\n# {heading}")
            for command in commands:
                say(f"$ mokuroku {command}")
                run_command(workspace, parser().parse_args(command.split()))
    say("\nTo keep a catalogue: mokuroku init --sample && mokuroku fetch && mokuroku serve")
    return DONE
