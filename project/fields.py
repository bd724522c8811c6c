"""The census fields and statuses. These tables drive parsing, validation, comments and the docs."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, get_args

Kind = Literal["text", "date", "number", "money", "share"]
Decrement = Literal["retirement", "termination", "disability", "death"]
Role = Literal["active", "deferred", "refund", "payee", "gone"]
Life = Literal["active", "deferred", "retired", "disabled", "beneficiary"]

DECREMENTS: tuple[Decrement, ...] = get_args(Decrement)
NUMERIC: tuple[Kind, ...] = ("number", "money", "share")
SEXES = ("M", "F")
# How many like members a record of grouped data stands for. No field that a project adds can have such a name.
MEMBER_COUNT = "member count"
GROUPINGS = ("fund", "unit", "tier", "payment_form")


@dataclass(frozen=True)
class Status:
    name: str
    label: str
    role: Role
    life: Life | None  # whose mortality applies


STATUSES = {
    status.name: status
    for status in (
        Status("active", "Active", "active", "active"),
        Status("long_term_disability", "Long-term disability", "payee", "disabled"),
        Status("drop", "In DROP", "payee", "retired"),
        Status("terminated_vested", "Terminated vested", "deferred", "deferred"),
        Status("terminated_nonvested", "Terminated nonvested", "refund", None),
        Status("retired", "Retired", "payee", "retired"),
        Status("disabled", "Disabled", "payee", "disabled"),
        Status("beneficiary", "Beneficiary", "payee", "beneficiary"),
        Status("alternate_payee", "Alternate payee", "payee", "beneficiary"),
        Status("deceased", "Deceased", "gone", None),
        Status("withdrawn", "Withdrawn", "gone", None),
    )
}


def statuses(*roles: Role) -> list[str]:
    return [status.name for status in STATUSES.values() if status.role in roles]


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    description: str = "A field that the project adds."
    codes: tuple[str, ...] = ()  # the only values allowed, where there is such a list


def _table(*fields: Field) -> dict[str, Field]:
    return {field.name: field for field in fields}


CENSUS_FIELDS = _table(
    Field("member_id", "text", "The member's id, as the file gives it."),
    Field("status", "text", "The member's status.", tuple(STATUSES)),
    Field("birth_date", "date", "Date of birth."),
    Field("sex", "text", "M or F; empty if unknown.", SEXES),
    Field("hire_date", "date", "Date of hire."),
    Field("termination_date", "date", "Date on which employment ended."),
    Field("retirement_date", "date", "Date on which the pension began."),
    Field("death_date", "date", "Date of death."),
    Field("service", "number", "Years of service."),
    Field("salary", "money", "Yearly pay."),
    Field("contribution_balance", "money", "The member's contributions, with interest."),
    Field("annual_benefit", "money", "Yearly pension, in pay or deferred."),
    Field("base_benefit", "money", "The yearly pension before any COLA, on which a simple COLA is figured."),
    Field("pop_up_benefit", "money", "The yearly pension that a pop-up form pays if the beneficiary dies first."),
    Field("drop_balance", "money", "The balance of a DROP account."),
    Field("benefit_end_date", "date", "Date on which a temporary pension stops."),
    Field("payment_form", "text", "The form of pension chosen."),
    Field("survivor_share", "share", "Share of the pension that goes on to the beneficiary."),
    Field("certain_years", "number", "Years of guaranteed payments, counted from the retirement date."),
    Field("beneficiary_birth_date", "date", "The beneficiary's date of birth."),
    Field("beneficiary_sex", "text", "The beneficiary's sex, M or F.", SEXES),
    Field("fund", "text", "The fund, where a system has several."),
    Field("unit", "text", "The employer or other unit."),
    Field("tier", "text", "The benefit tier."),
)

SPELL_FIELDS = _table(
    Field("start_date", "date", "First day of the spell."),
    Field("end_date", "date", "The day after the spell's last; empty if it goes on."),
    Field("exit", "text", "The decrement that ended the spell, if one did.", DECREMENTS),
)

STANDARD_FIELDS = CENSUS_FIELDS | SPELL_FIELDS

# Names that the warehouse or the rules use for something else.
RESERVED = frozenset(
    {"as_of", "source", "file", "row", "row_id", "record_key", "set_aside"}
    | {"age", "year", "entry_age", "first_eligible", "rehired", "part", "event", "amount", "weight", "rate", "cell"}
    | {"snapshot", "exposure", "actual", "inferred", "anchor", "stop", "size", "increase", "assumptions", "decrement"}
    | {"left_id", "right_id", "shared_key", "is_new", "stated_cola", "at", "from_status", "to_status"}
    | {"from_id", "to_id"}
    # The study's working columns, which stand beside the fields.
    | {"service_from", "enters", "leaves", "exits", "qualifies", "first_year_ends", "exit_part", "window_opens"}
    | {"window_closes", "first_day", "last_day", "first_index", "last_index", "run_years", "year_index", "in_run"}
    | {"first_opens", "first_closes", "last_opens", "last_closes", "first_year", "own_months", "other_months"}
    | {"own_now", "other_now", "leap_from", "first_exposure", "last_exposure", "event_exposure", "left_out"}
    | {"weighed_liability", "weighted_by", "sized_exposure", "sized_actual", "squares", "alike_service", "lives"}
    | {"example_id", "total_amount", "total_liability", "total_pay", "days_before", "first_hired", "first_started"}
    | {"long_serving", "member_years", "increases", "blanks"}
    # What `results.benefit_values` calls a field whose name it has another use for.
    | {"census_benefit", "census_health", "census_pvb", "census_aal", "census_normal_cost"}
)


@lru_cache(maxsize=10_000)
def snake_case(heading: str) -> str:
    """`Birth Year`, `BirthYear` and `BIRTH_YEAR` all give `birth_year`."""
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z][a-z])|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", heading)
    return re.sub(r"[\W_]+", "_", spaced).strip("_").lower()


@lru_cache(maxsize=10_000)
def squash(heading: str) -> str:
    """What two spellings of one heading have in common."""
    return re.sub(r"[^\w%#]|_", "", heading).casefold()
