"""Manages the embedded index's generations. Each is a folder, and a small file beside them names the live one."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path

from mokuroku.durable import write_atomically
from mokuroku.index.embedded import legacy_sqlite
from mokuroku.index.embedded.index import EmbeddedIndex, create, exists
from mokuroku.index.embedded.schema import LAYOUT, prepare
from mokuroku.index.engine import Checkpoint


class EmbeddedEngine:
    """Implements `Engine` on Tantivy."""

    prepare = staticmethod(prepare)
    layout = LAYOUT
    reads_other_layouts = False

    def __init__(self, folder: Path, prefix: str) -> None:
        self._folder, self._prefix = folder, prefix
        self._pointer = folder / f"{prefix}.live"
        self.name = f"embedded {folder / prefix}"
        self._live = EmbeddedIndex(self.name, self._live_path)

    def _path(self, generation: int) -> Path:
        return self._folder / f"{self._prefix}-{generation:06d}"

    def _live_path(self) -> Path | None:
        generation = self.live()
        return None if generation is None else self._path(generation)

    def generations(self) -> list[int]:
        pattern = re.compile(rf"{re.escape(self._prefix)}-(\d{{6}})(?:\.sqlite)?")
        matches = [pattern.fullmatch(path.name) for path in self._folder.glob("*")]
        numbers = {int(match[1]) for match in matches if match}
        return sorted(number for number in numbers if exists(self._path(number)))

    def live(self) -> int | None:
        try:
            generation = int(self._pointer.read_text())
        except (FileNotFoundError, ValueError):
            return None
        return generation if exists(self._path(generation)) else None

    def open(self, generation: int | None = None) -> EmbeddedIndex:
        return self._live if generation is None else EmbeddedIndex(self.name, lambda: self._path(generation))

    def create(self, generation: int, checkpoint: Checkpoint, warn: Callable[[str], None]) -> None:
        self.drop(generation)  # A run that died may have left part of it.
        create(self._path(generation), checkpoint)

    def switch(self, generation: int) -> None:
        with write_atomically(self._pointer) as file:
            file.write(b"%d\n" % generation)

    def drop(self, generation: int) -> None:
        if (folder := self._path(generation)).exists():
            shutil.rmtree(folder)
        for suffix in legacy_sqlite.SUFFIXES:
            Path(f"{folder}{suffix}").unlink(missing_ok=True)

    def close(self) -> None:
        pass
