"""Tells pyright, mypy and editors where each `muster.*` module really is.

The folders here are installed under other names (`flows/` as `muster.flows`), which those tools cannot follow. So each
module gets a one-line stub in `.tc/` that points to it. Links would do for mypy, but an editor would then jump to the
link and not to the file, and Windows needs a privilege to make them.

`make` runs this. Without `make`, run it once, and again after adding a module.
"""

import shutil
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def map_imports(stubs: Path) -> None:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    shutil.rmtree(stubs / "muster", ignore_errors=True)
    for package, folder in settings["tool"]["setuptools"]["package-dir"].items():
        for file in (ROOT / folder).rglob("*.py"):
            inside = file.relative_to(ROOT / folder).with_suffix("")
            stub = stubs.joinpath(*package.split("."), inside).with_suffix(".pyi")
            stub.parent.mkdir(parents=True, exist_ok=True)
            module = ".".join([folder, *inside.parts]).removesuffix(".__init__")
            stub.write_text(f"from {module} import *\n", encoding="utf-8")


if __name__ == "__main__":
    map_imports(ROOT / ".tc")
