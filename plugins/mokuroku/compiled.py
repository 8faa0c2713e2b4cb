"""Installing compiles the busiest modules with mypyc. In a checkout, an edited source must still take effect."""

import sys
from importlib.machinery import EXTENSION_SUFFIXES, SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

PACKAGE = Path(__file__).parent

LISTING = PACKAGE / "compiled.txt"
"""The sources that were compiled in a checkout, written when that was done. A wheel has none."""


def is_outdated() -> bool:
    if not LISTING.exists():
        return False
    sources, compiled_at = (PACKAGE / name for name in LISTING.read_text().split()), LISTING.stat().st_mtime
    return any(not source.exists() or source.stat().st_mtime > compiled_at for source in sources)


def is_in_use() -> bool:
    return any(PACKAGE.glob(f"*__mypyc{EXTENSION_SUFFIXES[0]}")) and not is_outdated()


def prefer_sources() -> None:
    """Passes over every compiled module, as they call each other directly."""
    for folder in {str((PACKAGE / name).parent) for name in LISTING.read_text().split()}:
        sys.path_importer_cache[folder] = FileFinder(folder, (SourceFileLoader, SOURCE_SUFFIXES))
