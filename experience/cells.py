"""What tells one cell of a study from another. SQL adds up the lives in each, and rates are read once for each."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from muster.experience.cuts import cut_named
from muster.project.basis import AssumptionSet, Basis
from muster.project.calendar import LAST_AGE
from muster.project.errors import Problem, ProjectError
from muster.project.model import Project
from muster.project.records import Snapshot, fields_in
from muster.project.rules.dependence import Dependence, together
from muster.project.schema.experience import Experience

AGE_ON_QUALIFYING = "age on qualifying"  # in an exact study's first year of eligibility, with its months
_ALWAYS_KEYS = ("status", "part", "year", "sex", "age")


def study_template_names(
    project: Project, sets: Mapping[str, AssumptionSet], snapshots: Sequence[Snapshot], columns: Sequence[str]
) -> dict[str, object]:
    """What the study's SQL files need to know, whether or not there is a study."""
    study = project.experience or Experience()
    if taken := [name for name in study.cuts if name in columns]:
        place = project.place("experience", "cuts", taken[0])
        raise ProjectError(Problem(place, f"`{taken[0]}` is a census field.", "Name the cut otherwise."))
    every_basis = [basis for each in sets.values() for basis in each]
    of_rates = [each.decrements_depend_on() for each in sets.values()]
    of_lives = together([*of_rates, *(found for basis in every_basis for found in _of_cuts(project, basis, study))])
    raises = [b.dependences.of(b.rates["salary_increase"].source) for b in every_basis if "salary_increase" in b.rates]
    raises += [basis.dependences.of_name("service").stepping_at([0]) for basis in every_basis]
    of_pay = together([*raises, *(each.groups_depend_on() for each in sets.values())])
    carried = fields_in(snapshots, in_use=True)

    def keys(always: tuple[str, ...], read: Dependence, *others: str) -> list[str]:
        names = (name for name in (*columns, *others) if name in read.names and name != "service")
        return list(dict.fromkeys([*always, *names]))

    return {
        "method": study.method,
        "rate_year_from": "service_from" if study.rate_year == "service" else "birth_date",
        "cell_keys": keys(_ALWAYS_KEYS, of_lives, "as_of", "rehired") + [AGE_ON_QUALIFYING] * (study.method == "exact"),
        "pay_keys": keys(("year", "age"), of_pay, "as_of"),
        "service_spans": together([of_lives, of_pay]).spans(),
        "has_eligibility": any("retirement" in basis.plan.eligibility for basis in every_basis),
        "has_amounts": bool(carried & {"salary", "annual_benefit"}),
        "has_liability": has_liability(project, columns),
        "salary_is": project.valuation.salary_is,
    }


def _of_cuts(project: Project, basis: Basis, study: Experience) -> Iterator[Dependence]:
    read, named = basis.dependences, {"service", *study.cuts, *(name for own in study.studies for name in own.by)}
    yield from map(read.of_name, basis.plan.eligibility)
    yield from (read.of(own.when) for own in study.studies if own.when)
    for cut in (cut_named(name, study, project.place("experience")) for name in sorted(named)):
        yield read.of(cut.by).stepping_at(cut.bands or (np.arange(-LAST_AGE, LAST_AGE) * (cut.width or 1.0)).tolist())


def has_liability(project: Project, fields: Collection[str]) -> bool:
    return "liability" in fields and project.field("liability").kind != "text"
