"""The generations are folders, and a small file beside them names the live one."""

import re
import shutil
from pathlib import Path

from mokuroku.durable import write_atomically
from mokuroku.index.embedded import fts5
from mokuroku.index.embedded.index import EmbeddedIndex, create, exists
from mokuroku.index.embedded.schema import LAYOUT, prepare
from mokuroku.index.engine import Mark


class EmbeddedEngine:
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
        return None if (generation := self.live()) is None else self._path(generation)

    def generations(self) -> list[int]:
        names = (
            re.match(rf"{re.escape(self._prefix)}-(\d{{6}})(?:\.sqlite)?$", each.name)
            for each in self._folder.glob("*")
        )
        return sorted({int(name[1]) for name in names if name and exists(self._path(int(name[1])))})

    def live(self) -> int | None:
        try:
            generation = int(self._pointer.read_text())
        except (FileNotFoundError, ValueError):
            return None
        return generation if exists(self._path(generation)) else None

    def open(self, generation: int | None = None) -> EmbeddedIndex:
        return self._live if generation is None else EmbeddedIndex(self.name, lambda: self._path(generation))

    def create(self, generation: int, mark: Mark) -> None:
        self.drop(generation)  # what a run that died left of it
        create(self._path(generation), mark)

    def switch(self, generation: int) -> None:
        with write_atomically(self._pointer) as file:
            file.write(b"%d\n" % generation)

    def drop(self, generation: int) -> None:
        if (folder := self._path(generation)).exists():
            shutil.rmtree(folder)
        for suffix in fts5.SUFFIXES:
            Path(f"{folder}{suffix}").unlink(missing_ok=True)

    def close(self) -> None:
        pass
