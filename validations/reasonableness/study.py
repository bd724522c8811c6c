"""Says where a study cannot be taken as it stands."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import sqrt

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.fields import DECREMENTS
from muster.project.rates import RateTable
from muster.project.rules.parsing import ELIGIBILITY_FUNCTIONS
from muster.project.schema.base import rules_in
from muster.project.schema.experience import Experience

_IN_SERVICE = ("retirement", "termination", "disability")
_FAR = 2.5  # times, either way, between actual and expected
_BEYOND_CHANCE = 4  # standard errors
_BLANK_SHARE = 0.02
_MANY = 10  # exits
_CONTRARY = 5  # members, or member-years, who did what a rate of 0% or 100% rules out
_CONTRARY_SHARE = 0.05  # of those expected to leave


def doubtful_studies(checks: pl.DataFrame) -> Iterator[tuple[str, str]]:
    """From `results.study_checks`: each decrement whose unexposed and inferred events pass 2% of all, and why."""

    def percent(ratio: float | None) -> str:
        return "not defined" if ratio is None else f"{ratio:.0%}"

    doubtful = checks.filter("as_set", "doubtful")
    for check in doubtful.to_dicts():
        words = [f"The {check['decrement']} study is doubtful, and no rates are proposed from it."]
        words.append(f"A/E is {percent(check['actual_to_expected'])}.")
        if check["unexposed"]:
            words.append(
                f"It leaves out {check['unexposed']:,} of {check['events']:,} events, to which the member was not "
                f"exposed; with them it is {percent(check['with_unexposed'])}."
            )
            best = checks.filter(decrement=check["decrement"]).sort("unexposed").row(0, named=True)
            if best["unexposed"] < check["unexposed"]:
                words.append(
                    f"With `eligibility_at: {best['eligibility_at']}`, {best['unexposed']:,} would be left out "
                    f"and A/E would be {percent(best['actual_to_expected'])}."
                )
            else:
                words.append("No `eligibility_at` captures more, so check the eligibility rule and the exits' codes.")
        if check["inferred"]:
            words.append(
                f"{check['inferred']:,} of its events are inferred from a missing record; without them it is "
                f"{percent(check['without_inferred'])}. Ask what became of those members, or, if such records are "
                "always dropped, list the move under `experience.events`."
            )
        yield check["decrement"], " ".join(words)


def eligible_leavers(checks: pl.DataFrame) -> Iterator[str]:
    """A few terminations that are really retirements are little to the one study, and much to the other."""
    rows = {row["decrement"]: row for row in checks.filter("as_set").to_dicts()}
    left, retired = rows.get("termination"), rows.get("retirement")
    if (
        left
        and retired
        and not left["doubtful"]
        and left["unexposed"] >= max(_CONTRARY, _CONTRARY_SHARE * retired["events"])
    ):
        yield (
            f"{left['unexposed']:,} members left when eligible to retire, and count in neither study, against "
            f"{retired['events']:,} retirements. If their pensions began soon after, retirement's A/E is too low."
        )


def unweighed_lives(found: pl.DataFrame) -> Iterator[str]:
    """`found` is `sql/queries/unweighed_lives.sql`. Amounts are often blank for just those who have died or left."""
    for study, weight, exposure, events, blank_exposure, blank_events in found.iter_rows():
        if blank_events >= _CONTRARY and blank_events / events > blank_exposure / exposure + _BLANK_SHARE:
            yield (
                f"{study}: {blank_events:,} of {events:,} events have no {weight}, but only "
                f"{blank_exposure / exposure:.0%} of the exposure. So A/E by {weight}, and any proposal, is too "
                "low. Fill the amounts in, or use `weight: count`."
            )


def exact_method_limits(study: Experience, main: AssumptionSet) -> Iterator[str]:
    if any(basis.plan.service_accrual for basis in main):
        yield (
            "The exact method counts a year of service for each calendar year, whatever `service_accrual` says. "
            "Part-timers are studied at too much service, and may be exposed to retirement too soon."
        )
    if main.default.settings.eligibility_service == "nearest":
        yield (
            "With `eligibility_service: nearest`, the exact method has members qualify half a year before they have "
            "the service. That is right if the plan rounds it. If only the valuation does, study with `exact`."
        )
    if study.years:
        yield (
            "The exact method weighs each member's rate year by the calendar year in which it starts, so about half of "
            "each year in `experience.years` keeps the weight of the year before. To leave out a period, set `from` "
            "or `to`."
        )
    if any("termination" in basis.assumptions.runs_while for basis in main):
        yield (
            "The exact method studies termination only until eligibility to retire, whatever `runs_while` says. "
            "Later terminations are left out."
        )
    rates = [rate.source for basis in main for name, rate in basis.rates.items() if name in DECREMENTS]
    rules = [source.by if isinstance(source, RateTable) else source for source in rates]
    named = [[basis.terms, basis.assumptions.tables] for basis in main]
    calls = (call for rule in rules_in([rules, named]) for call in rule.calls if call.name != "first_year(retirement)")
    if any(call.function in ELIGIBILITY_FUNCTIONS for call in calls):
        yield (
            "The exact method reads `years_since`, `years_until` and `first_year` at each rate year's start, not from "
            "the day of eligibility, so a rate may be a year out. Use `first_eligible`, or the snapshot method."
        )
    for name in ("termination", "retirement") if "rate_year" not in study.model_fields_set else ():
        keys = [
            {*basis.read_by(basis.rates[name].source, basis.plan.eligibility if name == "retirement" else ())}
            for basis in main
            if name in basis.rates
        ]
        if any("service" in read and (name == "termination" or "age" not in read) for read in keys):
            yield (
                f"The {name} rates go by service, but the study's years run from birthdays, so each year's rate spills "
                "into the next. Set `experience.rate_year` to `service`, or to `age` to keep this."
            )


def first_year_at_one_age(main: AssumptionSet) -> Iterator[str]:
    """Of an exact study. Members who qualify by service do so between birthdays."""
    for basis in (basis for basis in main if "retirement" in basis.rates and "retirement" in basis.plan.eligibility):
        by_age = "age" in basis.read_by(basis.rates["retirement"].source, basis.plan.eligibility)
        if by_age and "service" in basis.dependences.of_name("retirement").names:
            yield (
                "The whole first year of eligibility is studied at the age on qualifying, though a birthday may fall "
                "within it. Where retirement rates rise steeply with age, that year's A/E is too high."
            )


def blurred_by_rate_year(study: Experience, main: AssumptionSet) -> Iterator[tuple[str, str]]:
    """Retirement rates jump from one age to the next, and a year of service spans two ages."""
    rates = [basis.dependences.of(basis.rates["retirement"].source) for basis in main if "retirement" in basis.rates]
    if study.method == "exact" and study.rate_year == "service" and any("age" in read.names for read in rates):
        yield (
            "retirement",
            "The retirement rates go by age, but the study's years run from anniversaries of service, so each age's "
            "rate spills into the next, and none is proposed. Study retirement apart, with `rate_year: age`.",
        )


def unlikely_results(study: Experience, found: pl.DataFrame, period: range) -> Iterator[str]:
    """`found` has the `actual` and `expected` events of each `decrement`, `status` and `year` with a weight."""
    for (decrement, status), rows in found.partition_by("decrement", "status", as_dict=True).items():
        actual, expected = sum(rows["actual"]), sum(rows["expected"])
        # The square root of a count has a standard error of a half.
        if 2 * abs(sqrt(actual) - sqrt(expected)) > _BEYOND_CHANCE and not expected / _FAR < actual < expected * _FAR:
            yield (
                f"For {decrement} among the {status.replace('_', ' ')}, {actual:,} "
                f"events stand against {expected:,.1f} "
                "expected. "
                "Before relying on that, or on a proposal, check the rates' units and keys, and the exits' codes."
            )
    years = sorted({*found["year"], *period})
    for year in sorted(study.years.keys() - set(years)):
        yield (
            f"`experience.years` has {year}, but the study's years are {years[0]} to {years[-1]}. "
            "Each is named for the year in which it starts."
        )


def contradicted_limits(decrements: Mapping[str, str], found: pl.DataFrame) -> Iterator[str]:
    """No proposal moves a rate of 0% or 100%. `decrements` are by table; `found` is `sql/queries/fixed_rates.sql`."""
    for row in found.filter(pl.col("study").is_in(list(decrements))).to_dicts():
        actual, expected = row["actual"], row["expected"]
        allowed = max(_CONTRARY, _CONTRARY_SHARE * expected, _BEYOND_CHANCE * sqrt(max(row["variance"], 0)))
        if (expected - actual if row["is_certain"] else actual) < allowed:
            continue
        spans = (("age", row["youngest"], row["oldest"]), ("service", row["least_service"], row["most_service"]))
        where = " and ".join(f"{name} {a}" + f" to {b}" * (a != b) for name, a, b in spans if a is not None)
        yield (
            f"{row['study']}: experience contradicts the {decrements[row['study']]} rate of "
            f"{'100%' if row['is_certain'] else '0%'}. At {where}, as each year starts, "
            f"{row['exposure']:,.0f} years of exposure had {actual:,} events against {expected:,.1f} expected, "
            f"so A/E is {f'{actual / expected:.0%}' if expected else 'not defined'}. "
            "No proposal changes such a rate: revise it yourself, or check the exits' codes."
        )


def ends_with_no_exits(study: Experience, found: pl.DataFrame) -> Iterator[str]:
    """Spells that are open run on for ever, so a study that outlasts its history has exposure and no events."""
    if found.height < _MANY or not (study.start and study.to):
        return
    days = found["end_date"].to_list()
    longest_lull = max((later - day).days for day, later in pairwise(days))
    exits_a_day = sum(found["exits"]) / (days[-1] - days[0]).days
    for start, end in ((study.start, days[0]), (days[-1], study.to)):
        if (quiet := (end - start).days) > 2 * longest_lull and quiet * exits_a_day > _MANY:
            yield (
                f"The history has no exit for about {quiet / 30.4:.0f} months at the study's "
                f"{'start' if start == study.start else 'end'}, which makes every A/E too low. Check `from` and `to`."
            )


def exits_on_anniversaries(leavers: int, on_the_day: int) -> Iterator[str]:
    """Teachers leave as a year of service ends, and a spell's end date is the first day after it."""
    if on_the_day >= max(_MANY, leavers / 10):
        yield (
            f"{on_the_day:,} of {leavers:,} terminations fall on an anniversary of service, and count in the year that "
            "starts then. If they belong to the year just ended, end those spells a day earlier with an adjustment."
        )


def inferred_deaths(found: pl.DataFrame) -> Iterator[str]:
    """Deaths are doubtful or not as a whole, and one status's missing records may be lost among the others'."""
    for (status,), rows in found.filter(decrement="death").partition_by("status", as_dict=True).items():
        if (inferred := sum(rows["inferred"])) >= max(_CONTRARY, _CONTRARY_SHARE * (actual := sum(rows["actual"]))):
            yield (
                f"{inferred:,} of {actual:,} deaths among the {status.replace('_', ' ')} are inferred from a missing "
                "record. Before relying on their A/E, or on a proposal, ask what became of them."
            )


def events_not_counted(study: Experience, withdrawn_and_dead: int) -> Iterator[str]:
    if withdrawn_and_dead:
        yield (
            f"{withdrawn_and_dead:,} members are `withdrawn` after a year in which they died, and do not count as "
            "deaths. Set their status to `deceased` with an adjustment."
        )
    for move in (move for move in study.events if move.start != "active" and move.event in _IN_SERVICE):
        yield (
            f"`experience.events` makes {move.start} to {move.to} a {move.event}, but only active members are exposed "
            "to that, so it is left out of A/E."
        )
