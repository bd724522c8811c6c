"""`plan`: who is eligible, and for what."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from muster.project.fields import STANDARD_FIELDS, STATUSES, Decrement
from muster.project.schema.assumptions import MortalitySpec, RateSpec
from muster.project.schema.base import (
    Age,
    Amount,
    Code,
    EconomicRate,
    FieldName,
    Merging,
    OneOrMore,
    RuleText,
    Section,
    Share,
    StatusName,
    Yield,
    unique_names,
)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YOUNGEST_PARENTS_END = 30
_ON_THE_MEMBERS_LIFE = frozenset({"survivor_share", "elections", "certain_years", "cash_refund", "reduced_from"})
_NOT_FOR_OFFSETS = _ON_THE_MEMBERS_LIFE | {"or_lump_sum", "paid_to", "instead", "as_if_elected"}


class Guarantees(Section):
    """How long a pension is paid, beside its life."""

    certain_years: Annotated[Amount, Field(le=60)] = 0
    """Years for which it is paid even if the member dies."""
    term_years: Amount | None = None
    """Years after which it stops."""
    ends_at: Age | None = None
    """The age at which it stops."""
    cash_refund: bool = False
    """On death, whatever of `contribution_balance` has not been paid out is refunded."""


class Form(Guarantees):
    """A form of pension that members elect, or that a census's `payment_form` names."""

    survivor_share: Share = 0
    """The share of the pension that goes on to the beneficiary."""
    pop_up: bool = False
    """The pension goes back to its unreduced amount if the beneficiary dies first."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.pop_up and not self.survivor_share:
            raise ValueError("`pop_up` needs a `survivor_share`.")
        if self.cash_refund and (self.survivor_share or self.certain_years):
            raise ValueError("`cash_refund` goes with a plain life pension.")
        return self


class Payable(Guarantees):
    """What benefits for active and for former members have in common."""

    name: Code
    """Its name in the results."""
    when: RuleText | None = None
    """Who gets it. By default, all."""
    probability: RuleText | None = None
    """The share who get it: a duty share, or a take-up rate."""
    lump_sum: RuleText | None = None
    """An amount paid once: at once, or at `starts_at` to one who lives until then."""
    paid_on: Literal["start", "death", "start_or_death"] = "start"
    """For a lump sum. `death`: on the member's later death, from `starts_at`. `start_or_death`: whichever is first."""
    interest_credit: EconomicRate | None = None
    """The yearly growth of a lump sum until it is paid."""
    annuity: RuleText | None = None
    """A yearly amount. On death in service it goes to the spouse."""
    or_lump_sum: RuleText | None = None
    """Taken in place of the annuity where it is worth more."""
    survivor_share: RuleText | None = None
    """The share of the annuity that goes on to a spouse."""
    starts_at: RuleText | None = None
    """The member's age when payments start; at once if older."""
    offsets: Code | None = None
    """The name of a pension that this `annuity` is taken off, as far as that goes, while the member lives."""
    paid_to: Literal["couple", "children"] | None = None
    """`couple`: only while the member and a spouse both live. `children`: on a death in service, with or without a
    spouse, and for certain until `term_years` are over or the member would have reached `ends_at`."""
    ends_at_age_of: Literal["member", "spouse"] = "member"
    """Whose age a couple's `ends_at` is. With a `survivor_share`, it can only be the member's."""
    cola: bool | None = None
    """Whether it rises. By default pensions do, and health benefits do not."""
    health: bool = False
    """Reported apart from pensions."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.one_of("lump_sum", "annuity")
        for_annuities = {
            "offsets",
            "or_lump_sum",
            "paid_to",
            "term_years",
            "ends_at",
            "as_if_elected",
            *_ON_THE_MEMBERS_LIFE,
        }
        if self.lump_sum and (wrong := self.model_fields_set & for_annuities):
            raise ValueError(f"`{min(wrong)}` goes with an `annuity`, not a `lump_sum`.")
        if not self.is_paid_later and (wrong := set(self.changed("paid_on", "interest_credit"))):
            raise ValueError(f"`{min(wrong)}` goes with a `lump_sum` that is paid at `starts_at`, or on death.")
        if self.offsets and (wrong := {name for name, value in self if value} & _NOT_FOR_OFFSETS):
            raise ValueError(f"`{min(wrong)}` does not go with `offsets`.")
        if self.ends_at_age_of == "spouse" and (self.paid_to != "couple" or self.ends_at is None):
            raise ValueError("`ends_at_age_of` goes with `paid_to: couple` and `ends_at`.")
        if self.paid_to and (wrong := {name for name, value in self if value} & _ON_THE_MEMBERS_LIFE):
            raise ValueError(f"`{min(wrong)}` does not go with `paid_to`.")
        if self.cash_refund and (self.survivor_share or self.certain_years):
            raise ValueError("`cash_refund` goes with a plain life pension.")
        return self

    @property
    def is_paid_later(self) -> bool:
        """Whether it is a lump sum that waits for an age or for a death."""
        return bool(self.lump_sum and (self.starts_at or self.paid_on == "death"))

    @property
    def has_cola(self) -> bool:
        return not self.health if self.cola is None else self.cola


class Benefit(Payable):
    """What an active member gets on leaving."""

    decrement: Decrement
    """The exit on which it is paid."""
    elections: dict[Code, Share] = Field(default_factory=dict)
    """The share who choose each of the plan's `forms`, of equal value. The rest keep this one."""
    reduced_from: RuleText | None = None
    """The age from which `annuity` is paid in full. Starting sooner, it is reduced to equal value, by `equivalence`."""
    as_if_elected: Code | None = None
    """On a death: one of the plan's `forms`. `annuity` is then the member's, and the spouse gets that form's share of
    what it converts to."""

    @model_validator(mode="after")
    def _can_be_paid(self) -> Self:
        if self.paid_to and (self.paid_to == "children") != (self.decrement == "death"):
            raise ValueError("`children` are paid on a death, and a `couple` on any other exit.")
        is_temporary = self.term_years is not None or self.ends_at is not None
        if self.paid_to == "children" and not is_temporary:
            raise ValueError("Say when the children's pension stops, with `term_years` or `ends_at`.")
        if self.paid_to == "children" and self.ends_at is not None and self.ends_at < _YOUNGEST_PARENTS_END:
            raise ValueError("For children, `ends_at` is the age that the member would have reached, such as 50.")
        if self.reduced_from and (is_temporary or (self.decrement == "death" and not self.as_if_elected)):
            raise ValueError("`reduced_from` is for a pension paid to the member for life, or with `as_if_elected`.")
        if self.as_if_elected and (self.decrement != "death" or self.paid_to):
            raise ValueError("`as_if_elected` is for a spouse's pension, on a death in service.")
        if self.is_paid_later and self.decrement == "death":
            raise ValueError("A lump sum on a death in service is paid at once.")
        if self.decrement == "death" and (self.survivor_share or self.elections):
            raise ValueError("A death `annuity` is the spouse's own. Put the share in its amount.")
        if sum(self.elections.values()) > 1 + 1e-9:
            raise ValueError("The `elections` add up to more than 1.")
        if self.elections and self.survivor_share and self.survivor_share.constant is None:
            raise ValueError("With `elections`, `survivor_share` must be a number. Use `groups` where it differs.")
        return self


class InactiveBenefit(Payable):
    """What those who have already left get, beside or instead of what the census gives them."""

    status: Annotated[OneOrMore[StatusName], Field(min_length=1)]
    """The statuses that get it."""
    instead: bool = False
    """Whether these statuses' own `annual_benefit` or balance is then not valued."""

    @model_validator(mode="after")
    def _for_former_members(self) -> Self:
        roles = {STATUSES[status].role for status in self.status}
        if roles & {"active", "gone"}:
            raise ValueError("This is for members who have left and are still due something.")
        if self.paid_to == "children":
            raise ValueError("A child in pay is a `beneficiary` in the census, with a `benefit_end_date`.")
        if self.paid_to and (self.instead or any(STATUSES[status].life == "beneficiary" for status in self.status)):
            raise ValueError("`paid_to: couple` is for members, and is beside their own pension, not `instead`.")
        return self


def _month(value: object) -> object:
    return _MONTHS.index(name) + 1 if (name := str(value)[:3].lower()) in _MONTHS else value


class Cola(Merging):
    """How pensions rise. The rate is an assumption."""

    kind: Literal["compound", "simple"] = "compound"
    """A simple increase is a share of the first pension: a payee's `base_benefit`, or else today's."""
    month: Annotated[Annotated[int, Field(ge=1, le=12)] | None, BeforeValidator(_month)] = None
    """The month whose payment is the first of each year to rise."""
    in_census: bool = False
    """Whether the census's pensions in pay already hold a rise that falls in the month after the valuation date."""
    wait_months: Annotated[int, Field(ge=0, le=600)] | None = None
    """Months in pay before the first rise. By default 12, or with a `month`, 1."""
    from_age: Age | None = None
    """The wait does not start before this age."""
    from_year: int | None = None
    """Nothing rises before this calendar year."""
    cap: RuleText | None = None
    """Only this much of a yearly pension rises."""
    cap_is: Literal["indexed", "fixed"] = "indexed"
    """An `indexed` cap rises with each COLA, so that earlier rises compound. A `fixed` one stays as it is."""


class Equivalence(Section):
    """The basis on which forms, and early pensions, are of equal value. By default, the valuation's own."""

    interest: Yield
    """The rate at which forms are compared."""
    mortality: MortalitySpec
    """The member's table."""
    beneficiary_mortality: MortalitySpec | None = None
    """By default, the member's table."""
    male_share: Share | None = None
    """For unisex factors: the share of men in the members' blend, and of women in the beneficiaries'."""
    year: int | None = None
    """A fixed year to which a scale projects the tables. By default they are generational."""
    cola: Yield = 0.0
    """The yearly increase allowed for in comparing them."""


class Crediting(Merging):
    """How an account grows: members' contributions, a cash balance or DROP."""

    interest: EconomicRate = 0.0
    """Credited on the balance."""
    deposit_interest: Literal["compound", "simple", "none"] = "compound"
    """What a year's deposits earn in that year. `simple` is half a year's simple interest."""


class Account(Crediting):
    """A balance that a share of pay is added to. In a benefit's rules, its field is the balance at the exit."""

    rate: RuleText
    """A share of pay, paid in or credited through the year."""


class Contributions(Account):
    """What members pay in. With it, `contribution_balance` in a rule is the balance at the exit."""


class Drop(Crediting):
    """Members in DROP have their pension paid into `drop_balance` until they leave."""

    new_interest: EconomicRate | None = None
    """Credited on the payments from now on, and on `new_balance`, if that is not `interest`."""
    new_balance: RuleText | None = None
    """The part of `drop_balance` that earns `new_interest`."""
    years_left: RuleText | None = None
    """Whole years until each member leaves and takes the balance; with `drop_retirement`, at the latest. By default,
    what is left of `years` since the `retirement_date`."""
    years: RuleText | None = None
    """The whole period, from entry. For future entrants, 2.5 means two years for half, and three for the rest."""
    when: RuleText | None = None
    """Which active members may enter, of those eligible to retire. By default, all."""
    share: Share = 1.0
    """The share of the pension that is credited. The rest is not paid."""
    contribution_rate: Share = 0.0
    """The share of their `salary` at entry that members go on paying, into the account."""

    @model_validator(mode="after")
    def _has_a_period(self) -> Self:
        if not (self.years_left or self.years):
            raise ValueError("Give `years`, the whole period, or `years_left` for those now in DROP.")
        return self

    @property
    def credited_interest(self) -> float:
        return self.interest if self.new_interest is None else self.new_interest


class PayLimits(Section):
    """A limit for each calendar year. It holds for the year of the valuation that starts in it."""

    file: str
    """A table by `year`."""
    growth: EconomicRate
    """The limit's yearly rise after the table's last year, and before its first."""


def _shape(value: object) -> str:
    return "keys" if isinstance(value, dict | Section) else "plain"


FileOrTable = Annotated[Annotated[str, Tag("plain")] | Annotated[RateSpec, Tag("keys")], Discriminator(_shape)]
RuleOrLimits = Annotated[Annotated[RuleText, Tag("plain")] | Annotated[PayLimits, Tag("keys")], Discriminator(_shape)]


class Provisions(Section):
    eligibility: dict[FieldName, RuleText] = Field(default_factory=dict)
    """Named conditions. `retirement` divides termination from retirement; rules can use any by name."""
    terms: dict[FieldName, RuleText] = Field(default_factory=dict)
    """Named rules, such as the accrued benefit, that other rules can use."""
    factors: dict[FieldName, FileOrTable] = Field(default_factory=dict)
    """Named tables, such as early retirement factors, laid out as rate files."""
    benefits: list[Benefit] = Field(default_factory=list)
    """A group's are added to the plan's, and replace any of the same name."""
    inactive_benefits: list[InactiveBenefit] = Field(default_factory=list)
    """Benefits for those who have already left."""
    forms: dict[Code, Form] = Field(default_factory=dict)
    """Forms of pension, by the name that elections and `payment_form` use."""
    equivalence: Equivalence | None = None
    """The basis for converting to an elected form, for `reduced_from`, and for `annuity_factor`."""
    cola: Cola = Field(default_factory=Cola)
    """When and how pensions rise."""
    contributions: Contributions | None = None
    """What members pay in."""
    accounts: dict[FieldName, Account] = Field(default_factory=dict)
    """Accounts that are not members' money, such as a cash balance, by the census field that holds each."""
    drop: Drop | None = None
    """The accounts of members in DROP."""
    pay_limit: RuleOrLimits | None = None
    """The most pay that counts in a year: a rule, or `{file, growth}`."""
    service_accrual: RuleText | None = None
    """The service that a member earns in a year, if not 1: a part-timer's `fte`, say."""
    level_amount: bool = False
    """Whether `entry_age_percent` funds these members as `entry_age_amount` does, where benefits do not go by pay."""

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        unique_names((benefit.name for benefit in self.benefits), "benefits")
        unique_names((benefit.name for benefit in self.inactive_benefits), "benefits")
        unique_names([*self.eligibility, *self.terms, *self.factors], "rules")
        if taken := self.accounts.keys() & STANDARD_FIELDS.keys():
            raise ValueError(f"`{min(taken)}` is a standard field. Give the account a name of its own.")
        return self

    @property
    def every_account(self) -> dict[str, Account]:
        """Those of active members, by field."""
        return ({"contribution_balance": self.contributions} if self.contributions else {}) | self.accounts

    @property
    def named_rules(self) -> dict[str, RuleText]:
        return (
            self.eligibility | self.terms | ({"service_accrual": self.service_accrual} if self.service_accrual else {})
        )


class PlanGroup(Provisions):
    """Members whose provisions differ from the plan's. A member belongs to the first group that fits."""

    name: Code
    """Its name in the report."""
    when: RuleText
    """The members in it."""


class Plan(Provisions):
    groups: list[PlanGroup] = Field(default_factory=list)
    """Tiers and other groups with provisions of their own."""

    def with_provisions(self, group: Provisions) -> "Plan":
        merged = {
            key: list({benefit.name: benefit for benefit in (*getattr(self, key), *getattr(group, key))}.values())
            for key in ("benefits", "inactive_benefits")
        }
        whole, named = self.overlaid(group), {*group.eligibility, *group.terms, *group.factors}
        # A group's rule replaces the plan's of that name, whichever of the three either is under.
        rules = {
            key: {name: rule for name, rule in getattr(whole, key).items() if name not in named} | getattr(group, key)
            for key in ("eligibility", "terms", "factors")
            if named & getattr(self, key).keys() - getattr(group, key).keys()
        }
        return whole.model_copy(update=merged | rules)
