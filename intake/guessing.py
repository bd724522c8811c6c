"""Guesses at what a user's columns and codes mean, for a draft layout. Nothing here is used unseen."""

import re
from typing import Literal

import polars as pl

from muster.project.fields import CENSUS_FIELDS, STATUSES, snake_case

_SPOUSE = r"(b|ben|bene|bny|benef|beneficiary|sp|spouse|spouses|survivor|surv|joint|ca|contingent)"
_DATE, _BIRTH = (
    r"(date|dt|dte)",
    r"(dob|birth|birth_?(date|dt|dte|day)|(date|dt)_?(of_)?birth|born|bdate|bday)",
)
_WHOSE = r"((member|mbr|mem|employee|emp|ee|participant|retiree|current|curr|total|tot)_?)?"
_PERIOD = r"((annual|annualized|annualised|ann|yearly|monthly|mthly|mo|mon|mth|gross|base|pensionable|covered)_?)*"

# For each field, the headings that can hardly mean anything else, and those that only might.
_HEADINGS = {
    "beneficiary_birth_date": (rf"{_SPOUSE}_?{_BIRTH}", ""),
    "beneficiary_sex": (rf"{_SPOUSE}_?(sex|gender)", ""),
    "member_id": (
        rf"{_WHOSE}(id|ssn|ssno|soc_?sec.*|social_security.*)|(member|mbr|employee|emp|empl|person|personnel|payroll)_?(no|num|nbr|number|key|id)",
        r"(?!(job|position|dept|department|agency|fund|tier|unit|phone|row)_).*_(id|uid|no|num|number)|pin|key|uid|badge|star|serial",
    ),
    "status": (rf"{_WHOSE}(status|stat|sts)(_?(cd|code))?", r".*status.*|(rec|record|member)_?type|type"),
    "birth_date": (rf"{_WHOSE}{_BIRTH}", r".*(birth|dob).*|yob"),
    "sex": (rf"{_WHOSE}(sex|gender|gndr)(_?(cd|code))?", r"m_?f"),
    "hire_date": (
        rf"doh|hired|hire(_?{_DATE})?|{_DATE}_?(of_)?hired?|(orig|original|first)_hire(_{_DATE})?",
        rf"(.*_)?(hire|entry|enroll|membership|employ|appoint|appt|start|sworn).*{_DATE}.*|doe|appointed"
        rf"|{_DATE}_(of_)?(appoint|employ|entry|sworn|start)\w*|.*hire_{_DATE}",
    ),
    "termination_date": (
        rf"dot|(term|termination|separation|sep)_?{_DATE}|{_DATE}_?(of_)?term\w*",
        rf"(resign\w*|separat\w*|exit|leaving)_{_DATE}",
    ),
    "retirement_date": (
        rf"dor|(ret|retire|retirement)_?{_DATE}|{_DATE}_?(of_)?ret\w*",
        r".*(commence|benefit_start).*",
    ),
    "death_date": (rf"dod|(death|deceased)_?{_DATE}|{_DATE}_?(of_)?death", ""),
    "benefit_end_date": ("", rf"(benefit|ben|payment)_?(end|stop)(_?{_DATE})?"),
    "service": (
        rf"{_WHOSE}((cred|credited|years|yrs)_?(of_)?)?(service|svc|serv|yos)(_?(credit|years|yrs))?",
        r".*(service|svc).*|years_on_(the_)?(force|job)|tenure",
    ),
    "salary": (
        rf"{_WHOSE}{_PERIOD}(salary|sal|pay|earnings|compensation|comp|wages)",
        r".*(salary|pay$|pay_\d{4}|earnings|compensation|wage|annual_(rt|rate)|regular_(gross_)?(pay|paid)).*",
    ),
    "contribution_balance": (
        rf"{_WHOSE}((cont|contrib|contribution|contributions|account|acct)_?)?(bal|balance)",
        r".*(balance|contrib).*",
    ),
    "annual_benefit": (
        rf"{_WHOSE}{_PERIOD}(benefit|ben|pension|annuity|allowance)(_?(amt|amount))?",
        r".*(benefit|pension|annuity).*",
    ),
    "survivor_share": (
        r"(js|j_s|survivor|surv|continuance)(_?(pct|percent|percentage|share))?",
        r".*(survivor|continu).*",
    ),
    "payment_form": (r"((payment|benefit)_?)?(option|form|opt)(_?(cd|code))?", ""),
    "certain_years": (r"(certain|guarantee|guaranteed)(_?(years|yrs|period))?", ""),
    "fund": (r"fund(_?(cd|code|no))?", r"plan(_?(cd|code))?|system"),
    "unit": (
        r"(unit|employer|agency)(_?(cd|code|no|id))?",
        r"(dept|department|division|agency|employer)(_(name|code|title))?",
    ),
    "tier": (r"tier(_?(cd|code|no))?", ""),
}
_OTHERS = {
    "age": r"((current|attained|member|employee)_)?age",
    "year": r"((fiscal|calendar|plan|census|valuation|payroll|report)_?)?(year|yr)|fy|(as_of|census|valuation)(_date)?",
    "name": r"((employee|member|officer|emp)_)?((first|last|middle|mid|full|sur)_?)?(name|nme|initial|init)|mi",
}
_STATUS_WORDS = {
    "terminated_nonvested": r"(term(inated)?_)?(non_?|un|not_)vested(_term\w*)?|nv|tnv|due_refund",
    "terminated_vested": r"(term(inated)?_|inactive_|deferred_)?vested(_term\w*)?|deferreds?|tv|vt",
    "long_term_disability": r"ltd",
    "alternate_payee": r"alt(ernate)?_payees?|qdro",
    "active": r"act|actives?",
    "disabled": r"dis|disabled(_retirees?)?|disability(_retire\w*)?",
    "retired": r"ret|retire[de]s?|pensioners?|annuitants?|service_retire\w*",
    "beneficiary": r"ben|bene|beneficiar(y|ies)|survivors?|widow(er)?s?",
    "deceased": r"dec|deceased|dead|died|death",
    "withdrawn": r"refunded|withdrawn|paid_out",
    "drop": r"drop|deferred_retirement_option\w*",
}
# A letter is a guess, made only where the records hold the amount that such members would have.
_STATUS_LETTERS = {
    "a": ("active", "salary"),
    "r": ("retired", "annual_benefit"),
    "b": ("beneficiary", "annual_benefit"),
    "s": ("beneficiary", "annual_benefit"),
    "d": ("disabled", "annual_benefit"),
    "v": ("terminated_vested", "annual_benefit"),
    "n": ("terminated_nonvested", "contribution_balance"),
}


def guess_columns(headings: list[str]) -> dict[str, tuple[list[str], bool]]:
    """For each field that some heading may hold: those headings, and whether the first is beyond doubt."""
    free = {heading: snake_case(heading) for heading in headings if heading}
    found: dict[str, tuple[list[str], bool]] = {}
    for tier in range(3):
        for name, patterns in _HEADINGS.items():
            pattern = (name.replace("_", "_?"), *patterns)[tier]
            if name not in found and (
                fits := [h for h, plain in free.items() if pattern and re.fullmatch(pattern, plain)]
            ):
                fits.sort(key=lambda heading: re.findall(r"(?:19|20)\d\d", heading), reverse=True)  # the latest year's
                found[name] = (fits, tier < 2 and len(fits) == 1)
                free = {heading: plain for heading, plain in free.items() if heading not in fits}
    return {name: found[name] for name in CENSUS_FIELDS if name in found}


def heading_like(headings: list[str], what: Literal["age", "year"]) -> str | None:
    return next((heading for heading in headings if re.fullmatch(_OTHERS[what], snake_case(heading))), None)


def parts_of_an_id(headings: list[str]) -> list[str]:
    """For a file with no id: the names."""
    return [heading for heading in headings if re.fullmatch(_OTHERS["name"], snake_case(heading))]


def status_from_words(text: str) -> str | None:
    plain = snake_case(text)
    return (
        plain
        if plain in STATUSES
        else next((s for s, words in _STATUS_WORDS.items() if re.fullmatch(words, plain)), None)
    )


def status_from_letter(code: str, records: pl.DataFrame) -> str | None:
    """`records` are those with the code, with a column of text for each field."""
    status, amount = _STATUS_LETTERS.get(code.lower(), (None, ""))
    has_amount = amount in records.columns and records[amount].str.contains("[1-9]").sum() > records.height / 2
    return status if has_amount else None


def date_formats(texts: pl.Series, day_first: bool) -> list[str]:
    """The common formats that the column's dates are in."""
    order = ("%d", "%m") if day_first else ("%m", "%d")
    forms = {r"^\d{4}-\d\d-\d\d": "%Y-%m-%d", r"^(19|20)\d\d(0\d|1[0-2])\d\d$": "%Y%m%d"}
    for mark in "/-.":
        forms[rf"^\d\d?[{mark}]\d\d?[{mark}]\d{{4}}"] = mark.join((*order, "%Y"))
        forms[rf"^\d\d?[{mark}]\d\d?[{mark}]\d\d$"] = mark.join((*order, "%y"))
    forms[r"^(0[1-9]|1[0-2])[0-3]\d(19|20)\d\d$" if not day_first else r"^[0-3]\d(0[1-9]|1[0-2])(19|20)\d\d$"] = (
        "".join((*order, "%Y"))
    )
    forms |= {r"^\d\d?-[A-Za-z]{3}-\d\d$": "%d-%b-%y", r"^\d\d?-[A-Za-z]{3}-\d{4}$": "%d-%b-%Y"}
    return [form for pattern, form in forms.items() if texts.str.contains(pattern).any()]
