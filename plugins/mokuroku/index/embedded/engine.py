"""The generations are files, and a small file beside them names the live one."""

import re
from pathlib import Path

from mokuroku.durable import write_atomically
from mokuroku.index.embedded.index import EmbeddedIndex, create
from mokuroku.index.embedded.rows import prepare
from mokuroku.index.engine import Mark


class EmbeddedEngine:
    prepare = staticmethod(prepare)

    def __init__(self, folder: Path, prefix: str) -> None:
        self._folder, self._prefix = folder, prefix
        self._pointer = folder / f"{prefix}.live"
        self.name = f"embedded {folder / prefix}"

    def _path(self, generation: int) -> Path:
        return self._folder / f"{self._prefix}-{generation:06d}.sqlite"

    def _live_path(self) -> Path | None:
        return None if (generation := self.live()) is None else self._path(generation)

    def generations(self) -> list[int]:
        names = (
            re.fullmatch(rf"{re.escape(self._prefix)}-(\d{{6}})\.sqlite", each.name) for each in self._folder.glob("*")
        )
        return sorted(int(name[1]) for name in names if name)

    def live(self) -> int | None:
        try:
            generation = int(self._pointer.read_text())
        except (FileNotFoundError, ValueError):
            return None
        return generation if self._path(generation).exists() else None

    def open(self, generation: int | None = None) -> EmbeddedIndex:
        return EmbeddedIndex(self._live_path if generation is None else lambda: self._path(generation))

    def create(self, generation: int, mark: Mark) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        self.drop(generation)  # a journal whose file was deleted by hand would corrupt the new one
        create(self._path(generation), mark)

    def switch(self, generation: int) -> None:
        with write_atomically(self._pointer) as file:
            file.write(b"%d\n" % generation)

    def drop(self, generation: int) -> None:
        for suffix in "", "-wal", "-shm", "-lock":
            Path(f"{self._path(generation)}{suffix}").unlink(missing_ok=True)

    def close(self) -> None:
        pass
