"""Compiles the modules that pyproject.toml lists with mypyc. Without a compiler, they stay plain Python.

MOKUROKU_COMPILE=0 skips it.
"""

import ast
import os
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

ROOT = Path(__file__).parent.absolute()
PACKAGE = ROOT / "plugins/mokuroku"

# The same types are seen whatever else is installed, and no time goes on reading other libraries.
_MYPY = """
[mypy]
follow_imports = skip
ignore_missing_imports = true
[mypy-mokuroku.*,msgspec.*]
follow_imports = silent
"""


def _groups() -> dict[str, list[str]]:
    """Return the sources of each shared library. The libraries are built side by side."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    groups: dict[str, list[str]] = settings["tool"]["mokuroku"]["compiled"]
    return groups


def _compile(folder: str) -> None:
    """Build the libraries in `folder`. This runs in a process of its own, because mypyc exits when it fails."""
    from mypyc.build import mypycify
    from setuptools import setup

    groups: list[tuple[list[str], str | None]] = [
        ([f"mokuroku/{source}" for source in sources], f"mokuroku._{name}") for name, sources in _groups().items()
    ]
    Path(folder, "mypy.ini").write_text(_MYPY)
    options = [f"--config-file={folder}/mypy.ini", f"--cache-dir={folder}/cache"]
    extensions: Any = mypycify(
        options + [source for sources, _ in groups for source in sources],
        separate=groups,
        target_dir=f"{folder}/c",
        opt_level=os.environ.get("MYPYC_OPT_LEVEL", "3"),
        debug_level="0",
    )
    for extension in extensions:  # direct calls, within a library and into Python
        extension.extra_compile_args = [*extension.extra_compile_args, "-fno-semantic-interposition", "-fno-plt"]
    places = [f"--build-lib={folder}/lib", f"--build-temp={folder}/objects"]
    setup(ext_modules=extensions, packages=[], script_args=["build_ext", f"--parallel={os.cpu_count()}", *places])


def _build(folder: Path) -> dict[Path, str]:
    """Compile in `folder`, and return each file that was built with its place in the package."""
    if os.environ.get("MOKUROKU_COMPILE") == "0":
        return {}
    if subprocess.run([sys.executable, __file__, folder], cwd=PACKAGE.parent, check=False).returncode:
        print("mokuroku could not be compiled. It will work, but load more slowly.", file=sys.stderr)
        return {}
    built = folder / "lib/mokuroku"
    return {file: file.relative_to(built).as_posix() for file in built.rglob("*") if file.is_file()}


def _imported_sources(source: str) -> set[str]:
    """Return the files of the package that one of its files imports from."""
    modules = set()
    for node in ast.walk(ast.parse((PACKAGE / source).read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.module:
            modules |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    paths = {module.removeprefix("mokuroku.").replace(".", "/") + ".py" for module in modules}
    return {path for path in paths if (PACKAGE / path).is_file()}


def _inputs() -> list[str]:
    """Return the compiled sources, and the modules that give them `Final` constants, whose values mypyc copies in."""
    compiled = [source for sources in _groups().values() for source in sources]
    reached = compiled[:]
    for source in reached:  # the list grows until nothing new is imported
        reached += sorted(_imported_sources(source).difference(reached))
    return [source for source in reached if source in compiled or b"Final" in (PACKAGE / source).read_bytes()]


def compile_in_checkout() -> None:
    """Put the compiled modules beside their sources, unless they are there and up to date."""
    checkout = runpy.run_path(str(PACKAGE / "compiled.py"))
    listing, inputs = checkout["LISTING"], "\n".join(_inputs())
    if listing.exists() and listing.read_text() == inputs and checkout["is_in_use"]():
        return
    for old in *PACKAGE.rglob("*.so"), listing:
        old.unlink(missing_ok=True)
    with TemporaryDirectory() as folder:
        built = _build(Path(folder))
        for file, place in built.items():
            shutil.copy(file, PACKAGE / place)
    if built:
        listing.write_text(inputs)


class CompileHook(BuildHookInterface):  # type: ignore[type-arg]
    """Adds the compiled modules to a wheel, or to the checkout for an editable install."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = TemporaryDirectory()
        if version == "editable":
            compile_in_checkout()
        elif compiled := _build(Path(self._folder.name)):
            build_data.update(pure_python=False, infer_tag=True)
            build_data["force_include"] |= {str(file): f"mokuroku/{place}" for file, place in compiled.items()}

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()


if __name__ == "__main__":
    _compile(sys.argv[1])
