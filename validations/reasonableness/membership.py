"""Who is valued on each basis, in just enough detail to tell which provisions, assumptions and fields apply."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from muster.project.basis import Basis
from muster.project.codes import plain_codes
from muster.project.fields import MEMBER_COUNT, STATUSES, statuses
from muster.project.schema.plan import Benefit, Form, InactiveBenefit, Payable
from muster.valuation.actives.exit_annuities import life_while_waiting
from muster.valuation.inactives.benefits import benefits_of

_NOT_FIELDS = ("row_id", "file", "row", "record_key", "shared_key", "age", MEMBER_COUNT)
_MEMBERS = [name for name in statuses("deferred", "payee") if STATUSES[name].life != "beneficiary"]


def kinds_of_member(members: pl.DataFrame) -> pl.DataFrame:
    """By status, form, `is joint` and `is named`: the `record count`, and how many have a value in each field."""
    fields = [name for name in members.columns if name not in (*_NOT_FIELDS, "status", "payment_form")]
    keys = {"is joint": pl.col("survivor_share") > 0, "is named": pl.col("beneficiary_birth_date").is_not_null()}
    valued = members.lazy().filter(~pl.col("status").is_in(statuses("gone")))
    counts = (
        valued.with_columns(**keys)
        .group_by("status", "payment_form", *keys)
        .agg(pl.col(fields).count(), pl.len().alias("record count"))
    )
    return counts.collect()


@dataclass(frozen=True)
class Membership:
    basis: Basis
    kinds: pl.DataFrame  # from `kinds_of_member`

    @cached_property
    def statuses(self) -> set[str]:
        return set(self.kinds["status"])

    @cached_property
    def benefits(self) -> list[Benefit]:
        """Those of active members, if there are any."""
        return self.basis.plan.benefits if "active" in self.statuses else []

    @cached_property
    def inactive_benefits(self) -> list[tuple[str, InactiveBenefit]]:
        former = (status for status in STATUSES if status in self.statuses - {"active"})
        return [(status, benefit) for status in former for benefit in benefits_of(self.basis, status)]

    @cached_property
    def annuities(self) -> list[Payable]:
        return [benefit for benefit in (*self.benefits, *(b for _, b in self.inactive_benefits)) if benefit.annuity]

    @property
    def has_cola(self) -> bool:
        return "cola" in self.basis.rates and any(benefit.has_cola for benefit in self.annuities)

    @cached_property
    def forms(self) -> dict[str, Form]:
        """Those that are elected, or that a former member's record names."""
        named = self.kinds.filter(pl.col("status").is_in(statuses("deferred", "payee")))["payment_form"]
        return self._forms_of(named) | {name: self.basis.plan.forms[name] for name in self._elected}

    @cached_property
    def with_survivors(self) -> pl.DataFrame:
        """The kinds of former member whose pension goes on to someone."""
        joint = [name for name, form in self.basis.plan.forms.items() if form.survivor_share]
        by_form = plain_codes(self.kinds["payment_form"]).is_in(
            plain_codes(pl.Series(joint, dtype=pl.String)).implode()
        )
        by_plan = [status for status, benefit in self.inactive_benefits if benefit.survivor_share or benefit.paid_to]
        is_joint = pl.col("is joint").fill_null(pl.lit(by_form)) | pl.col("status").is_in(by_plan)
        return self.kinds.filter(pl.col("status").is_in(_MEMBERS), is_joint)

    @cached_property
    def lives(self) -> set[str]:
        """The keys of `mortality` that are read, before any stands in for another."""
        return {*self._lives_of_actives(), *self._lives_of_former_members()}

    @property
    def assumes_spouses(self) -> bool:
        unnamed = not self.with_survivors["is named"].all()
        return unnamed or "beneficiary" in set(self._lives_of_actives())

    @property
    def reads_married(self) -> bool:
        by_plan = [status for status, benefit in self.inactive_benefits if benefit.survivor_share or benefit.paid_to]
        unsure = self.with_survivors.filter(
            ~pl.col("is named"), pl.col("status").is_in(["terminated_vested", *by_plan])
        )
        return bool(unsure.height) or any(
            b.annuity and b.paid_to != "children" and (b.survivor_share or b.paid_to or b.decrement == "death")
            for b in self.benefits
        )

    @property
    def _elected(self) -> list[str]:
        named = (name for benefit in self.benefits for name in (*benefit.elections, benefit.as_if_elected))
        return [name for name in named if name and name in self.basis.plan.forms]

    def _forms_of(self, codes: pl.Series) -> dict[str, Form]:
        forms, held = self.basis.plan.forms, set(plain_codes(codes))
        names = zip(forms, plain_codes(pl.Series(list(forms), dtype=pl.String)), strict=True)
        return {name: forms[name] for name, plain in names if plain in held}

    def _lives_of_actives(self) -> Iterator[str]:
        yield from ["active"] * ("active" in self.statuses)
        for benefit in (benefit for benefit in self.benefits if benefit.is_paid_later):
            yield from [life_while_waiting(self.basis, benefit)] * bool(benefit.starts_at)
            yield from ["disabled" if benefit.decrement == "disability" else "retired"] * (benefit.paid_on == "death")
        if not self.basis.plan.equivalence and any(benefit.as_if_elected for benefit in self.benefits):
            yield from ("retired", "spouse")
        for benefit in (benefit for benefit in self.benefits if benefit.annuity and benefit.paid_to != "children"):
            yield {"disability": "disabled", "death": "beneficiary"}.get(benefit.decrement, "retired")
            if benefit.decrement != "death" and (benefit.starts_at or benefit.reduced_from):
                yield "deferred"
            elects = any(self.forms[name].survivor_share for name in benefit.elections if name in self.forms)
            yield from ("spouse", "beneficiary") if benefit.survivor_share or benefit.paid_to or elects else ()

    def _lives_of_former_members(self) -> Iterator[str]:
        for status, benefit in (each for each in self.inactive_benefits if each[1].is_paid_later):
            own = STATUSES[status].life or "deferred"
            yield from (own, "retired") if own == "deferred" and benefit.paid_on == "death" else (own,)
        for status in {status for status, benefit in self.inactive_benefits if benefit.annuity}:
            life = STATUSES[status].life or "deferred"
            yield from ("deferred", "retired") if life == "deferred" else (life,)
        yield from ("spouse", "beneficiary") if self.with_survivors.height else ()


def memberships(found: Iterable[tuple[Basis, pl.DataFrame]]) -> list[Membership]:
    """Joins the kinds of member that each chunk of a census has on each basis."""
    by_basis: dict[int, tuple[Basis, list[pl.DataFrame]]] = {}
    for basis, kinds in found:
        by_basis.setdefault(id(basis), (basis, []))[1].append(kinds)
    return [Membership(basis, pl.concat(parts)) for basis, parts in by_basis.values()]
