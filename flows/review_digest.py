"""A digest of all that reading, pairing and validating depend on. While it is the same, so are their results."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date
from functools import cache
from hashlib import sha256
from importlib.resources import files
from importlib.resources.abc import Traversable

import polars as pl

from muster.flows.provenance import ID_KEY, versions
from muster.flows.steps.read_inputs import Inputs
from muster.intake.arrival import Fingerprint
from muster.project.input_files import answer_files, files_named_in
from muster.project.model import Project
from muster.project.schema.base import sections_in
from muster.validations.required_fields import required_fields

# These reach the review only in the ways that `review_digest` names. Any other key, a new one too, counts whole.
_LATER_STAGES = {"plan", "assumptions", "experience", "valuation", "replication", "funding"}
_OF_THE_RUN = {"name", "include", "keep_runs", "settle_seconds"}


def review_digest(project: Project, fingerprints: Sequence[Fingerprint], inputs: Inputs, rare_codes: pl.Series) -> str:
    """`rare_codes` are the texts that count as codes only if the project writes them."""
    assert isinstance(project.written, dict)
    apart, codes, study = _LATER_STAGES | _OF_THE_RUN, inputs.codes, project.experience
    names = {*files_named_in(project, set(Project.model_fields) - apart), *answer_files(project), ID_KEY}
    has_query = any(getattr(section, "query", None) for _, section in sections_in(project))
    depends_on = {
        "software": [versions(), _source_digest()],
        "keys": {key: value for key, value in project.written.items() if key not in apart},
        "files": [asdict(file) for file in fingerprints if file.file in names],
        "today": has_query and date.today(),  # a query may ask for it
        "dates": [sorted(project.dates_in_use), [(day, source) for day, source, _ in project.snapshots()]],
        "ages": project.valuation.age_basis,
        "history": bool(project.history) and [project.history_date, study and study.method],
        "fields": [asdict(required_fields(project, inputs.assumption_sets, each)) for each in inputs.census.snapshots],
        "coded": [sorted(codes.fields), sorted(codes.taken_apart)],
        "codes": sorted(rare_codes.filter(rare_codes.is_in(inputs.ids.hashed(codes.written).implode()))),
    }
    return sha256(json.dumps(depends_on, default=str).encode()).hexdigest()


@cache
def _source_digest() -> str:
    """Muster's code can change, in a checkout, while its version does not."""
    folders = (files(f"muster.{name}") for name in ("flows", "intake", "project", "sql", "validations"))
    return sha256(b"".join(text for folder in folders for text in _sources(folder))).hexdigest()


def _sources(folder: Traversable) -> Iterator[bytes]:
    for each in sorted(folder.iterdir(), key=lambda each: each.name):
        if each.name.endswith((".py", ".sql")):
            yield each.read_bytes()
        elif each.name != "__pycache__" and each.is_dir():
            yield from _sources(each)
