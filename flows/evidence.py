"""Reads from a warehouse the figures from which assumptions are proposed."""

from collections.abc import Collection, Mapping
from functools import cache, partial

import polars as pl

from muster.experience.proposals.changes import Evidence
from muster.flows.census import StoredCensus
from muster.intake.rates.files import read_rate_file
from muster.project.basis import AssumptionSet
from muster.project.model import Project
from muster.project.records import fields_in
from muster.project.schema.experience import Experience


def read_evidence(
    project: Project,
    study: Experience,
    main: AssumptionSet,
    census: StoredCensus,
    cells: pl.DataFrame,
    salary_increases: pl.DataFrame,
    hidden_codes: Mapping[str, Collection[str]],
) -> Evidence:
    @cache  # one query serves every table
    def summarize(groups: tuple[str, ...]) -> pl.DataFrame:
        columns = ["study", "assumptions", "weighted_by", "study_weight", "owner", *groups]
        rows = f"experience.summarize('experience.weighed_cells', {columns})"
        return census.warehouse.query(f"from {rows} where weighted_by = study_weight order by all")

    return Evidence(
        project,
        study,
        main,
        summarize,
        salary_increases,
        {name for name in fields_in(census.snapshots) if project.field(name).kind == "text"},
        cache(lambda name: census.codes(name, census.snapshots)["code"].to_list()),
        partial(read_rate_file, project),
        cells.filter(status="active").select("service", "exposure").drop_nulls(),
        hidden_codes,
        census.is_empty_for_an_active,
    )
