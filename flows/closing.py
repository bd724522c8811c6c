"""Records a run as its date's accepted valuation."""

import os
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from pathlib import Path

from muster.project.closed import Closing, parse_closing
from muster.project.errors import Problem, ProjectError
from muster.sql.reader import Results

_HEADING = "# An accepted valuation, written by `muster close`. The next one starts from it. It holds no member data.\n"


@dataclass(frozen=True)
class Closed:
    file: Path
    is_new: bool
    """False if just these figures were closed already."""
    replaced: Path | None = None
    """Where the earlier record of that date now is."""
    later: tuple[Path, ...] = ()
    """The records of later dates, which did not start from this one."""


def close_run(folder: Path, warehouse: Path) -> Closed:
    """No record is ever lost: one that is replaced is first copied aside."""
    closing, tables = _to_close(warehouse)
    path = folder / closing.file
    records = sorted(path.parent.glob("????-??-??.yml"))
    earlier = [each for each in records if _is_of(each, closing)]
    try:
        for name, text in tables.items():
            _write(folder / name, text)
        if earlier == [path] and _is_the_same(path, closing):
            return Closed(path, is_new=False)
        kept = [_copied_aside(each) for each in earlier]
        _write(path, _HEADING + closing.as_text())
        for each in set(earlier) - {path}:
            each.unlink()
    except OSError as error:
        raise ProjectError(Problem(str(path), f"It cannot be written: {error.strerror}.")) from None
    later = tuple(each for each in records if each > path and each not in earlier)
    return Closed(path, is_new=True, replaced=next(iter(kept), None), later=later)


def _to_close(warehouse: Path) -> tuple[Closing, dict[str, str]]:
    with Results(warehouse) as results:
        run_id = results.frame("select run_id from results.run").item()
        if results.frame("from meta.models where model = 'meta.closing'").is_empty():
            raise ProjectError(Problem(f"Run {run_id}", "An earlier release made it.", "Use `muster run` again."))
        files = dict(results.rows("select file, content from meta.closing").rows)
    if not (name := next((name for name in files if name.endswith(".yml")), None)):
        raise ProjectError(Problem(f"Run {run_id}", "It has no valuation to close.", "See what its report says."))
    stamp = {"run": run_id, "closed_at": datetime.now(UTC).replace(microsecond=0)}
    return parse_closing(files.pop(name), name).model_copy(update=stamp), files


def _is_of(path: Path, closing: Closing) -> bool:
    return path.stem in {str(closing.as_of + timedelta(days)) for days in (-1, 0, 1)}


def _is_the_same(path: Path, closing: Closing) -> bool:
    try:
        was = parse_closing(path.read_text(encoding="utf-8", errors="replace"), closing.file)
    except ProjectError:
        return False
    return was.model_dump(exclude={"run", "closed_at"}) == closing.model_dump(exclude={"run", "closed_at"})


def _copied_aside(path: Path) -> Path:
    data = path.read_bytes()
    (kept := path.parent / "replaced" / f"{path.stem}-{sha256(data).hexdigest()[:8]}.yml").parent.mkdir(exist_ok=True)
    kept.write_bytes(data)
    return kept


def _write(path: Path, text: str) -> None:
    """Whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    (draft := path.with_name(f".{path.name}.{os.getpid()}")).write_text(text, encoding="utf-8", newline="\n")
    draft.replace(path)
