"""A project as it stands today: the date that can be valued, and the closing to start from."""

from datetime import date

from muster.intake.asset_files import read_statements
from muster.project.calendar import same_day
from muster.project.model import FILE_NAME, Project
from muster.project.notices import Notice
from muster.project.schema.funding import Fund, Funding, Statement
from muster.project.schema.valuation import SHARED_WITH_STUDY, Valuation

_OF_LAST_YEAR = {"prior_assumptions", "prior_plan"}


def ready(project: Project) -> Project:
    project = project.knowing(is_pinned=project.valuation.as_of is not None, stated_funding=project.funding)
    if project.funding and project.valuation_date and project.known.follows_latest and not project.known.is_pinned:
        project = _on_the_last_date_with_assets(project, project.funding)
    if not project.closings or (day := measurement_date(project)) is None:
        return project
    earlier = [closing for closing in project.closings if (day - closing.as_of).days > 1]
    if not (earlier and project.funding):
        return project
    now = typed_for_last_year(project.funding)
    spent = {key: None for key, value in earlier[-1].typed.items() if now.get(key) == value}
    return project.revised(funding=project.funding.model_copy(update=spent)).knowing(last_closed=earlier[-1])


def typed_for_last_year(funding: Funding | None) -> dict[str, object]:
    return (
        funding.model_dump(mode="json", include=_OF_LAST_YEAR, exclude_unset=True, exclude_none=True) if funding else {}
    )


def measurement_date(project: Project) -> date | None:
    if project.funding is None:
        return project.valuation_date
    statements = [statement for _, own in _statements(project, project.funding) for statement in own]
    return project.funding.dated(project.valuation_date, statements)


def _statements(project: Project, funding: Funding) -> list[tuple[str, list[Statement]]]:
    """For each fund that has any: where they are kept, and what they are."""
    common, found = Fund().overlaid(funding), []
    own = [fund if funding.pooled else common.overlaid(fund) for fund in funding.funds.values()]
    for fund in [*[common] * (funding.pooled or not own), *own]:
        if (assets := fund.assets).file:
            found.append((assets.file, [*assets.statements, *read_statements(project, assets.file)]))
        elif assets.statements:
            found.append((FILE_NAME, assets.statements))
    return found


def _on_the_last_date_with_assets(project: Project, funding: Funding) -> Project:
    """Until the latest census has its statement, the one before is valued; or with none, nothing is."""
    statements, waiting = _statements(project, funding), list[str]()
    for day in reversed(project.census_dates):
        wanted = funding.dated(day, [statement for _, own in statements for statement in own]) or day
        lacking = [place for place, own in statements if not any(same_day(s.to, wanted) for s in own)]
        if not lacking:
            project = project.revised(valuation=project.valuation.model_copy(update={"as_of": day}))
            break
        what = f"the statement of assets to {wanted}, in {' and '.join(dict.fromkeys(lacking))}"
        waiting.append(f"The census of {day} is reviewed. Its valuation is waiting for {what}.")
    else:
        shared = {key: getattr(project.valuation, key) for key in project.valuation.stated(*SHARED_WITH_STUDY)}
        project = project.revised(valuation=Valuation(**shared), funding=None, replication=None)
    meanwhile = f" Until then, the results are as of {project.valuation_date}." * bool(project.valuation_date)
    said = (Notice("funding", "warning", message + meanwhile, urgent=True) for message in waiting[:1])
    return project.knowing(waiting=(*project.known.waiting, *said))
