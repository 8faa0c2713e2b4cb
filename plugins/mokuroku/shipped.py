"""Locates the data files that are at the top of a checkout, but inside the package in a wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def shipped_path(path: str) -> Path:
    """Return the location of a shipped file, given its path in a checkout, such as `dags/mokuroku_dags.py`."""
    in_wheel = _PACKAGE / "_shipped"
    root = in_wheel if in_wheel.is_dir() else _PACKAGE.parent.parent
    return root / path
