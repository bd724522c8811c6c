"""Lays a study's cells out in tables: the usual one for each decrement and status, and the project's own."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass

import polars as pl

from muster.experience.anonymity import values_to_show
from muster.experience.cuts import FIRST_ELIGIBLE, band, cut_named, flag_names, with_flags_fixed
from muster.experience.expected_rates import as_read, with_flags
from muster.project.basis import AssumptionSet, Basis
from muster.project.errors import Problem, ProjectError
from muster.project.fields import DECREMENTS, STATUSES
from muster.project.model import Project
from muster.project.notices import Notice, warning
from muster.project.rules.context import RuleContext
from muster.project.schema.experience import Experience, Study

_TITLES = {"active": "in service", "terminated_vested": "of deferred members", "retired": "of retirees"}
_TITLES |= {"disabled": "of disabled retirees", "beneficiary": "of beneficiaries"}


@dataclass(frozen=True)
class Table:
    name: str
    study: Study
    place: str
    leading: bool  # the first of its decrement and status to cover all the lives: the one proposed from
    asked_for: bool = False  # it is one of `experience.studies`

    @property
    def heading(self) -> dict[str, object]:
        study = self.study
        about = {"study": self.name, "decrement": study.decrement, "status": study.status}
        return about | {"weighted_by": study.weight, "axis": study.by[-1], "series_by": ", ".join(study.by[:-1])}


# Each group's basis and cells, the active ones with a column for each eligibility.
Groups = Sequence[tuple[Basis, pl.DataFrame]]


def cut_cells(main: AssumptionSet, experience: Experience, cells: pl.DataFrame) -> tuple[Groups, pl.DataFrame]:
    """The groups; and each cell's eligibilities, with its label in each of the project's cuts."""
    groups, cuts = [], [pl.DataFrame(schema={"cell": pl.Int64})]
    for basis, group in main.split(cells):
        active = group["status"] == "active"
        flagged = with_flags(basis, group.filter(active), exact=experience.method == "exact")
        flagged = pl.concat([flagged, group.filter(~active)], how="diagonal")
        cases = with_flags_fixed(basis, flagged)
        labels = (
            band(values_to_show(cases, name, cut), cut).label.alias(name) for name, cut in experience.cuts.items()
        )
        cuts.append(flagged.select("cell", *flag_names(basis)).with_columns(labels))
        groups.append((basis, flagged))
    return groups, pl.concat(cuts, how="diagonal")


def lay_out(table: Table, experience: Experience, groups: Groups, rates: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Each cell's place in a table. `rates` are the main assumptions'."""
    study, ours = table.study, rates.filter(decrement=table.study.decrement)
    for basis, group in groups:
        if (cells := group.filter(status=study.status).join(ours, on="cell", maintain_order="left")).is_empty():
            continue
        cases = as_read(basis, cells, study.decrement, exact=experience.method == "exact")
        # A rate of 1 is a limit, as at a mandatory age, and so is whatever retirement is left with there.
        stated = basis.rates[study.decrement].attempt(cases) if study.decrement in basis.rates else cells["rate"]
        placed = places(cases, table, experience).with_columns(
            cells["cell"],
            study=pl.lit(table.name),
            owner=owner(basis, study),
            movable=pl.Series(stated).is_between(0, 1, closed="none"),
        )
        yield placed.rename({"start": "band_start"}).filter(cases.flags(study.when, if_empty=False))


def places(cases: RuleContext, table: Table, experience: Experience) -> pl.DataFrame:
    """Each case's `series`, `band` and `start` in a table."""
    cuts = {name: cut_named(name, experience, table.place) for name in table.study.by}
    *others, (_, axis) = ((name, band(values_to_show(cases, name, cut), cut)) for name, cut in cuts.items())
    parts = [pl.format(f"{name.replace('_', ' ')}: {{}}", pl.lit(bands.label)) for name, bands in others]
    frame = pl.DataFrame({"band": axis.label, "start": axis.start})
    return frame.with_columns(series=pl.concat_str(parts, separator="; ") if parts else pl.lit("all"))


def owner(basis: Basis, study: Study) -> int:
    """The assumption group that states the rate for these members, from 1; 0 for the set itself."""
    if basis.assumption_group == 0 or study.decrement != "death":
        return basis.stater_of(study.decrement)
    group = basis.assumptions.groups[basis.assumption_group - 1]
    life = STATUSES[study.status].life or ""
    life = life if life in basis.tables else "active"
    return basis.assumption_group if life in group.mortality.model_fields_set else 0


def choose_tables(
    project: Project,
    experience: Experience,
    main: AssumptionSet,
    fields: Set[str],
    cells: pl.DataFrame,
    rates: pl.DataFrame,
) -> tuple[list[Table], list[Notice]]:
    """`fields` are those that the census carries, and `rates` are the main assumptions'."""
    exposed, tables, notices = cells.select("cell", "status", "exposure_amount").join(rates, on="cell"), [], []
    has_amounts = {
        key: bool(rows["exposure_amount"].sum())
        for key, rows in exposed.partition_by("decrement", "status", as_dict=True).items()
    }
    own = [(study, project.place("experience", "studies", i)) for i, study in enumerate(experience.studies)]
    for study, place in own:
        if (study.decrement, study.status) not in has_amounts:
            notices.append(
                warning("experience", f"The study at {place} has no exposure, or no assumption, and is left out.")
            )
        elif study.weight == "amount" and not has_amounts[study.decrement, study.status]:
            raise ProjectError(
                Problem(place, "These members have no pay or benefit to weigh by.", "Use `weight: count`.")
            )
    names: set[str] = set()
    for decrement, status in ((d, s) for d in DECREMENTS for s in STATUSES if (d, s) in has_amounts):
        ours = [(study, place) for study, place in own if (study.decrement, study.status) == (decrement, status)]
        leading = next((study for study, _ in ours if study.when is None), None)
        if leading is None:
            leading = Study(decrement=decrement, status=status)
            ours.insert(0, (leading, project.place("experience")))
        title = (
            f"Deaths {_TITLES.get(status, STATUSES[status].label)}" if decrement == "death" else decrement.capitalize()
        )
        in_pay = STATUSES[status].role == "payee" and has_amounts[decrement, status]
        for study, place in ours:
            by = list(dict.fromkeys(study.by)) or _usual_cuts(project, main, fields, decrement)
            name = study.name or (title if study is leading else f"{title} by {' and '.join(by).replace('_', ' ')}")
            name += f" ({place})" if name in names else ""
            names.add(name)
            settled = study.model_copy(update={"by": by, "weight": study.weight or ("amount" if in_pay else "count")})
            tables.append(Table(name, settled, place, study is leading, any(study is asked for asked, _ in own)))
    return tables, notices


def _usual_cuts(project: Project, main: AssumptionSet, fields: Set[str], decrement: str) -> list[str]:
    """By what the assumption goes by; and retirement by the first year of eligibility or later."""
    bases = (basis for basis in main if decrement in basis.rates)
    keys = {key for basis in bases for key in basis.read_by(basis.rates[decrement].source, flag_names(basis))}
    flags = set.intersection(*({*flag_names(basis)} for basis in main.in_use(project.plan)))
    keys |= {FIRST_ELIGIBLE} if decrement == "retirement" else set()
    series = sorted(key for key in keys if key in flags or (key in fields and project.field(key).kind == "text"))
    by_service = ("service" in keys and "age" not in keys) or (
        decrement == "termination" and ("service" in keys or "age" not in keys)
    )
    if "birth_date" not in fields or (by_service and fields & {"service", "hire_date"}):
        return [*series, "service"]
    return [*series, "age"]
