"""Runs the `mokuroku` command line, whose commands and exit statuses are described in docs/commands.md."""

import atexit
import gc
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING

from mokuroku.cli.arguments import GLOBAL_FLAGS, build_parser
from mokuroku.errors import MokurokuError, QueryError

if TYPE_CHECKING:
    from mokuroku.pipeline.workspace import Workspace

DONE, FAILED, WRONG_USAGE, QUARANTINED = 0, 1, 2, 3
_INTERRUPTED = 130


def run_command(workspace: "Workspace", arguments: Namespace) -> int:
    """Run the parsed command and return its exit status. Only its own module is imported, to keep start-up fast."""
    module, _, name = arguments.command.partition(".")
    command = getattr(import_module(f"mokuroku.cli.{module}"), name)
    status: int = command(workspace, arguments)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, report any expected failure in a single line, and return the exit status."""
    arguments = build_parser().parse_args(argv)
    gc.set_threshold(50_000)  # a load makes millions of short-lived objects, and next to no cycles
    atexit.register(gc.freeze)  # otherwise Python spends a fifth of a second looking for cycles as it exits

    from mokuroku import settings
    from mokuroku.cli.terminal import print_message, progress_bar, use_utf8
    from mokuroku.pipeline.workspace import Workspace

    use_utf8()
    try:
        flags = {flag: getattr(arguments, flag, None) for flag in GLOBAL_FLAGS}
        with Workspace(settings.load(**flags), progress_bar, print_message) as workspace:
            status = run_command(workspace, arguments)
        sys.stdout.flush()
    except MokurokuError as error:
        print_message(str(error))
        return WRONG_USAGE if isinstance(error, QueryError) else FAILED
    except BrokenPipeError:  # as in `mokuroku export | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except OSError as error:
        print_message(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return FAILED
    except KeyboardInterrupt:
        print_message("interrupted; nothing is half-applied, and the next run resumes")
        return _INTERRUPTED
    return status
