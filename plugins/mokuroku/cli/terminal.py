"""Writes results to standard output, and progress and messages to standard error."""

import atexit
import io
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

from msgspec import json

if TYPE_CHECKING:
    from rich.progress import Progress

_CONTROL_CHARACTERS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def use_utf8() -> None:
    """Make both output streams UTF-8, whatever the locale is."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")


def _sanitise(text: object) -> str:
    """Replace control characters, so that catalogue text and file names cannot send escape codes to the terminal."""
    return _CONTROL_CHARACTERS.sub("\ufffd", str(text))


def print_line(text: object = "") -> None:
    """Print a result to standard output."""
    _end_progress()
    print(_sanitise(text))


def print_message(message: str) -> None:
    """Print an error, a warning or a notice to standard error."""
    _end_progress()
    with suppress(OSError):  # keeps the two streams in order when they go to one file
        sys.stdout.flush()
    print(f"mokuroku: {_sanitise(message)}", file=sys.stderr)


def write_bytes(data: bytes) -> None:
    _end_progress()
    sys.stdout.flush()
    sys.stdout.buffer.write(data)


def write_json(value: object) -> None:
    write_bytes(json.encode(value) + b"\n")


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print rows in columns, counting wide characters as two. Without headers, it is a list of labels and values."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    _end_progress()
    listed = list(rows)
    grid = Table(box=box.SIMPLE_HEAD if headers else None, show_header=bool(headers), show_edge=False, pad_edge=False)
    for column, cell in enumerate(listed[0] if listed else headers):
        if headers:
            grid.add_column(headers[column], justify="right" if isinstance(cell, int) else "left", overflow="fold")
        else:
            grid.add_column(overflow="fold")
    for row in listed:
        grid.add_row(*(Text(f"{cell:,}" if isinstance(cell, int) else _sanitise(cell)) for cell in row))
    # Into a pipe, a row stays on one line so that grep finds it whole.
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as captured:
        console.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@cache
def _progress_display() -> "Progress":
    """Return the progress display, starting it on first use."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    progress = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    progress.start()
    atexit.register(progress.stop)
    return progress


def progress_bar(step: str, done: int, total: int) -> None:
    """Show how far a step has got, if standard error is a terminal."""
    if sys.stderr.isatty():
        progress = _progress_display()
        step = _sanitise(step)
        if [task.description for task in progress.tasks] != [step]:
            for task_id in progress.task_ids:
                progress.remove_task(task_id)
            progress.add_task(step)
        progress.update(progress.task_ids[0], completed=done, total=total)


def _end_progress() -> None:
    """Remove the progress bar, if one is shown, so that other output does not mix with it."""
    if _progress_display.cache_info().currsize:
        _progress_display().stop()
        _progress_display.cache_clear()
