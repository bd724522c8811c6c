"""The sentences that open the report: the contribution, the funded ratio, why they moved and what needs attention."""

from collections.abc import Iterator, Mapping
from typing import Any

from muster.reports.exhibits import Cell, Lead, amount_in_words, words
from muster.reports.sections.funds import funding_units
from muster.sql.reader import Results

Figures = Mapping[str, Mapping[str, Any]]  # the rows of `report.headline`, by name

_CAUSE = "a {} of {} from {}"
_CAUSES = {
    "investment": "investments",
    "payee_mortality": "deaths of those in pay",
    "cola": "cost-of-living increases",
    "former_members": "former members not yet in pay",
    "service": "service earned",
    "salary": "pay increases",
    "liabilities": "liability experience",
    "assumption_changes": "changes of assumptions",
    "plan_changes": "changes to the plan",
    "unexplained": "causes that are not explained",
}
_WITH_NO_PRICE = {"only_in_raw": "records found only in the raw file"}
_WITH_NO_PRICE |= {"only_in_processed": "records found only in the processed file"}


def opening(results: Results) -> Iterator[Lead]:
    figures = {row["name"]: row for row in results.frame("select * from report.headline").to_dicts()}
    units = funding_units(results)
    paragraphs = (
        [*_contribution(results, figures, units), *_funded_status(figures, units)],
        list(_causes(results, units)),
        list(_attention(results, figures)),
    )
    return (Lead(" ".join(sentences)) for sentences in paragraphs if sentences)


def problem_in_words(origin: str, subject: str) -> str:
    if origin != "mismatch":
        return words(subject)
    return words(_WITH_NO_PRICE.get(subject)) or f"{words(subject)}: the raw file differs"


def _moved(figure: Mapping[str, Any], units: str | None = None) -> str:
    """How it stands against last year's, as the end of a sentence."""
    if figure["prior"] is None:
        return ""
    now, then = (
        amount_in_words(figure[when], units)
        if figure["style"] in ("dollars", "money")
        else Cell(figure[when], figure["style"])
        for when in ("value", "prior")
    )
    if str(now) == str(then):
        return ", the same as last year"
    return f", up from {then} last year" if figure["change"] > 0 else f", down from {then} last year"


def _contribution(results: Results, figures: Figures, units: str | None) -> Iterator[str]:
    years = results.rows("select fiscal_year from report.plan_totals where is_current").rows
    when = f" for fiscal year {years[0][0]:.0f}" if years and years[0][0] else ""
    for name, rate_name, start in (
        ("adc", "adc_rate", f"The actuarially determined contribution{when} is"),
        ("by_policy", "policy_rate", "Under the funding policy the employer pays"),
    ):
        if amount := figures.get(name):
            said = f"{start} {'minus ' * (amount['value'] < 0)}{amount_in_words(amount['value'], units)}"
            if rate := figures.get(rate_name):
                yield f"{said}, or {Cell(rate['value'], 'percent2')} of pay{_moved(rate)}."
            else:
                yield f"{said}{_moved(amount, units)}."


def _funded_status(figures: Figures, units: str | None) -> Iterator[str]:
    if ratio := figures.get("funded_ratio"):
        yield f"The plan is {Cell(ratio['value'], 'percent1')} funded{_moved(ratio)}."
        aal, uaal = (figures[name]["value"] for name in ("aal", "uaal"))
        gap = f"{'fall short of' if uaal > 0 else 'exceed'} the accrued liability of {amount_in_words(aal, units)}"
        if uaal:
            yield f"Its assets {gap} by {amount_in_words(uaal, units)}."
    elif liability := figures.get("aal"):
        yield f"The accrued liability is {amount_in_words(liability['value'], units)}."
    elif assets := figures.get("assets"):
        yield f"The actuarial value of assets is {amount_in_words(assets['value'], units)}."


def _causes(results: Results, units: str | None) -> Iterator[str]:
    causes = results.rows("select source, amount from report.causes order by position limit 3").rows
    said = [
        _CAUSE.format(
            "loss" if amount > 0 else "gain", amount_in_words(amount, units), _CAUSES.get(source, words(source).lower())
        )
        for source, amount in causes
    ]
    if said:
        start = "Against what last year's valuation expected, the largest"
        yield (
            f"{start} differences were {', '.join(said[:-1])} and {said[-1]}."
            if said[1:]
            else f"{start} difference was {said[0]}."
        )


def _attention(results: Results, figures: Figures) -> Iterator[str]:
    said = []
    if count := len(results.rows("select message from report.notices where severity = 'warning'").rows):
        said.append(f"Read the {f'{count} warnings' if count > 1 else 'warning'} below before relying on any figure.")
    query = "select origin, subject, records, gross from report.data_problems order by position limit 1"
    for origin, subject, records, gross in results.rows(query).rows:
        if gross:
            problem = problem_in_words(origin, subject)
            said.append(
                f"The costliest doubt in the data ({problem[:1].lower()}{problem[1:]}, in {records:,} "
                f"record{'s' * (records != 1)}) is worth {amount_in_words(gross)} of liability."
            )
    if errors := figures.get("errors", {}).get("value"):
        said.append(f"{errors:,.0f} data {'error is' if errors == 1 else 'errors are'} still open.")
    yield from said or ["The run raised no warning."]
