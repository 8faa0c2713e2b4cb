"""Tells whether the modules that mypyc compiled are up to date, and falls back to their sources if they are not.

Compiling makes building documents about 3.5 times as fast. In a checkout, an edit must take effect without it.
"""

import sys
from importlib.machinery import EXTENSION_SUFFIXES, SOURCE_SUFFIXES, FileFinder, SourceFileLoader
from pathlib import Path

PACKAGE = Path(__file__).parent

LISTING = PACKAGE / "compiled.txt"
"""Lists the sources that went into the compiled modules. Its time is that of the build. A wheel has none."""


def is_outdated() -> bool:
    """Return whether a file that went into the compiled modules has been edited or removed since."""
    if not LISTING.exists():
        return False
    sources = [PACKAGE / name for name in LISTING.read_text().split()]
    compiled_at = LISTING.stat().st_mtime
    return any(not source.exists() or source.stat().st_mtime > compiled_at for source in sources)


def is_in_use() -> bool:
    return any(PACKAGE.glob(f"*__mypyc{EXTENSION_SUFFIXES[0]}")) and not is_outdated()


def prefer_sources() -> None:
    """Make imports pass over the compiled modules: all of them, because they call each other directly."""
    for folder in {str((PACKAGE / name).parent) for name in LISTING.read_text().split()}:
        sys.path_importer_cache[folder] = FileFinder(folder, (SourceFileLoader, SOURCE_SUFFIXES))
