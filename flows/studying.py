"""The step that studies experience: SQL counts the lives, and the valuation's own code gives their rates."""

from collections.abc import Iterator

import polars as pl

from muster.flows.run import Run
from muster.project.basis import Bases, Basis
from muster.project.fields import STATUSES
from muster.project.schema.experience import Experience
from muster.project.schema.valuation import YEARS_ON
from muster.valuation.decrements import death_rates, probabilities, stated_rates

_ALWAYS_KEYS = ("status", "year", "sex", "age", "service")


def study_context(run: Run) -> dict[str, object]:
    """What the study's SQL files need to know, whether or not there is a study."""
    study = run.project.experience or Experience()
    read = {name for bases in run.bases.values() for name in bases.decrements_read()}
    columns = [*run.warehouse.columns("intake.records"), "as_of"]
    return {
        "method": study.method,
        "rate_year_from": "hire_date" if study.rate_year == "service" else "birth_date",
        "cell_keys": list(dict.fromkeys([*_ALWAYS_KEYS, *(name for name in columns if name in read)])),
    }


def study_experience(run: Run) -> None:
    study, warehouse = run.project.experience, run.warehouse
    if study is None:
        return
    days = [study.start, study.to] if study.method == "exact" else run.project.study_dates
    if len(days) < 2:
        run.notice(
            "experience",
            "warning",
            "There is no study yet: the snapshot method needs two censuses in its period.",
        )
        return
    moment = run.project.valuation.eligibility_moment
    settings = {
        "first_day": days[0],
        "last_day": days[-1],
        "retirement_gap_days": study.retirement_gap_days,
        "eligibility_at": moment,
    }
    warehouse.append("experience.settings", [settings])
    events = ({"from_status": a, "to_status": b, "event": event} for (a, b), event in study.event_table.items())
    warehouse.append("experience.event_rules", events)
    cells = warehouse.query(
        """
        select cells.*, records.file, records."row"
        from experience.cells as cells inner join intake.records as records on cells.example_id = records.row_id
        order by cell
        """
    )
    rates = {name: cell_rates(bases, cells, study) for name, bases in run.bases.items()}
    for name, found in rates.items():
        warehouse.append(
            "experience.rates", found.with_columns(assumptions=pl.lit(name), eligibility_at=pl.lit(moment))
        )
    main = run.main_bases
    assumed = {name for basis in main for name in basis.rates} | {
        "death" for basis in main if basis.has_mortality("active")
    }
    warehouse.append("experience.assumed", ({"decrement": name} for name in sorted(assumed)))
    leavers = cells.filter(pl.col("event").is_in(["retirement", "termination"]))
    if leavers.join(rates[main.name], left_on=["cell", "event"], right_on=["cell", "decrement"], how="anti").height:
        _try_other_moments(run, cells.filter(status="active"), study)
    _say_what_is_doubtful(run)


def cell_rates(bases: Bases, cells: pl.DataFrame, study: Experience, *, required: bool = True) -> pl.DataFrame:
    """A row for each cell and each decrement to which it is exposed."""
    found = [pl.DataFrame(schema={"cell": pl.Int64, "decrement": pl.String, "rate": pl.Float64})]
    for basis, group in bases.split(cells):
        for (status,), alike in group.partition_by("status", as_dict=True).items():
            found.extend(_rates(basis, alike, status, study, required))
    return pl.concat(found)


def _rates(basis: Basis, cells: pl.DataFrame, status: str, study: Experience, required: bool) -> Iterator[pl.DataFrame]:
    cases, life = basis.cases(cells), STATUSES[status].life
    if status == "active":
        # The exact method measures each decrement alone, so its rates are not made to add up.
        exits = (stated_rates if study.method == "exact" else probabilities)(basis, cases)
        exits.require(required)
        for decrement, rates in exits.rates.items():
            yield cells.select("cell", decrement=pl.lit(decrement), rate=rates).filter(exits.exposed[decrement])
    elif life is not None and basis.has_mortality(life):
        yield cells.select("cell", decrement=pl.lit("death"), rate=death_rates(basis, life, cases))


def _try_other_moments(run: Run, cells: pl.DataFrame, study: Experience) -> None:
    settings, main = run.project.valuation, run.main_bases
    for moment in (moment for moment in YEARS_ON if moment != settings.eligibility_moment):
        rates = cell_rates(
            main.under(settings.model_copy(update={"eligibility_at": moment})), cells, study, required=False
        )
        rates = rates.filter(pl.col("decrement").is_in(["retirement", "termination"]))
        run.warehouse.append(
            "experience.rates",
            rates.with_columns(assumptions=pl.lit(main.name), eligibility_at=pl.lit(moment)),
        )


def _say_what_is_doubtful(run: Run) -> None:
    def percent(ratio: float | None) -> str:
        return "not defined" if ratio is None else f"{ratio:.0%}"

    checks = run.warehouse.query("select * from experience.checks")
    for check in checks.filter("as_set", "doubtful").to_dicts():
        words = [f"The {check['decrement']} study is doubtful. A/E is {percent(check['actual_to_expected'])}."]
        if check["unexposed"]:
            words.append(
                f"It leaves out {check['unexposed']:,} of {check['events']:,} "
                "events, to which the member was not exposed; "
                f"with them it is {percent(check['with_unexposed'])}."
            )
            best = checks.filter(decrement=check["decrement"]).sort("unexposed").row(0, named=True)
            if best["unexposed"] < check["unexposed"]:
                words.append(
                    f"With `eligibility_at: {best['eligibility_at']}`, {best['unexposed']:,} would be left out "
                    f"and A/E would be {percent(best['actual_to_expected'])}."
                )
            else:
                words.append(
                    "No `eligibility_at` captures more, so check the eligibility rule and `experience.events`."
                )
        if check["inferred"]:
            words.append(
                f"{check['inferred']:,} of its events are inferred from a missing record; without them it is "
                f"{percent(check['without_inferred'])}. "
                "Ask what became of those members, or change `experience.events`."
            )
        run.notice("experience", "warning", " ".join(words))
