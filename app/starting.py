"""New projects: an example, a draft from the user's files, a blank one, or a simulated plan."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import date
from functools import partial
from importlib.resources import as_file, files
from pathlib import Path
from uuid import uuid4

from muster.project.disks import retried
from muster.project.errors import Problem, ProjectError, suggest
from muster.project.model import FILE_NAME, TODO
from muster.project.progress import Progress

_BLANK = f"""\
version: 1
name: My plan

# With no layout, the file's headings are Muster's field names: member_id, status, birth_date, sex, ...
# To have a layout drafted from your own files, use `muster init DIR --from FILE...`.
census:
  - as_of: 2025-06-30  # {TODO}: the date of the census
    path: census.csv  # {TODO}: the file
"""


def examples() -> list[str]:
    return sorted(folder.name for folder in files("muster.data").iterdir() if (folder / FILE_NAME).is_file())


def start_project(
    folder: Path, example: str | None, sources: Sequence[Path], as_of: date | None, progress: Progress
) -> Path:
    if example and sources:
        raise ProjectError(Problem("muster init", "Both an example and files were given.", "Choose one."))
    if example == "demo":
        return start_simulated(folder, 10_000, 6, 1, True, progress)
    if example and example not in examples():
        raise ProjectError(
            Problem("muster init", f"There is no example named `{example}`.", suggest(example, examples()))
        )
    with _new_project(folder) as draft:
        if example:
            copy_example(example, draft)
        elif sources:
            from muster.intake.draft import draft_project

            (draft / FILE_NAME).write_text(draft_project(folder, sources, as_of), encoding="utf-8")
        else:
            (draft / FILE_NAME).write_text(_BLANK, encoding="utf-8")
    return folder / FILE_NAME


def start_simulated(folder: Path, members: int, years: int, seed: int, errors: bool, progress: Progress) -> Path:
    for name, value, low, high in (
        ("members", members, 1, 20_000_000),
        ("years", years, 1, 40),
        ("seed", seed, 0, 2**63),
    ):
        if not low <= value <= high:
            raise ProjectError(Problem("muster simulate", f"`{name}` must be from {low:,} to {high:,}."))
    from muster.simulator.plan import simulate_plan

    with _new_project(folder) as draft:
        copy_example("demo", draft)
        simulate_plan(draft, members, years, seed, errors=errors, progress=progress)
    return folder / FILE_NAME


def copy_example(name: str, folder: Path) -> None:
    with as_file(files("muster.data") / name) as source:
        for file in filter(Path.is_file, source.rglob("*")):
            (folder / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, folder / file.relative_to(source))


@contextmanager
def _new_project(folder: Path) -> Iterator[Path]:
    """A place to build a project, whose files then move to `folder` unless that would overwrite any."""

    def refuse(path: Path) -> None:
        if path.exists():
            raise ProjectError(
                Problem(str(path), "This already exists, and was left as it is.", "Choose a new folder.")
            )

    refuse(folder / FILE_NAME)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            draft = (
                folder / f".draft-{uuid4().hex}"
            )  # on Windows, a TemporaryDirectory's files stay their owner's alone
            draft.mkdir()
            stack.callback(shutil.rmtree, draft, ignore_errors=True)
            yield draft
            made = {file: folder / file.relative_to(draft) for file in draft.rglob("*") if file.is_file()}
            for target in made.values():
                refuse(target)
            for file, target in made.items():
                target.parent.mkdir(parents=True, exist_ok=True)
                retried(partial(file.rename, target))
    except OSError as error:
        raise ProjectError(
            Problem(str(folder), f"A project cannot be made here: {error.strerror}.", "Choose another folder.")
        ) from None
