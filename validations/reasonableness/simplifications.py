"""Says where a group's valuation is simpler than its members may call for."""

import polars as pl

from muster.project.basis import Basis
from muster.project.notices import Notice, warning


def simplifications(basis: Basis, group: pl.DataFrame) -> list[Notice]:
    plan, here = basis.plan, set(group["status"])
    in_pay = group.filter(pl.col("status").is_in(["retired", "disabled"]))
    covered = {status for benefit in plan.inactive_benefits if benefit.instead for status in benefit.status}
    unexplained_form = in_pay["payment_form"].n_unique() > 1 and not (plan.forms or in_pay["survivor_share"].count())
    own_names = {benefit.name for benefit in plan.benefits}
    notes = {
        "`plan.cola` says how pensions rise, but no `cola` rate is assumed, so none does. Add one, or `cola: 0`.": (
            plan.cola.model_fields_set and "cola" not in basis.rates
        ),
        (
            "A load on `pension` or `refund` reaches former members alone. "
            "Name active members' benefits, or its `status`."
        ): (
            "active" in here
            and any(
                load.benefits and not load.status and set(load.benefits) <= {"pension", "refund"} - own_names
                for load in basis.assumptions.loads
            )
        ),
        "A benefit reads `contribution_balance`, which is held at the census's figure. Add `plan.contributions`.": (
            "active" in here and basis.reads_balance and not plan.contributions
        ),
        "The COLA cap is set against the normal form, before members' elections reduce it.": (
            "active" in here and plan.cola.cap and any(benefit.elections for benefit in plan.benefits)
        ),
        "Members in DROP are valued as retired, with no balance. Add `plan.drop`.": "drop" in here and not plan.drop,
        "Members on long-term disability are valued as if their `annual_benefit` were a pension in pay.": (
            "long_term_disability" in here - covered
        ),
        (
            "The census has several payment forms, but all are valued as life pensions. Add `plan.forms`."
        ): unexplained_form,
        "Payees name beneficiaries, but have no `payment_form` or `survivor_share`, so no survivor is valued.": (
            in_pay["beneficiary_birth_date"].count()
            and not (in_pay["payment_form"].count() or in_pay["survivor_share"].count() or "retired" in covered)
        ),
        "Some payees have no `base_benefit`, so their simple COLA is taken on today's pension.": (
            plan.cola.kind == "simple" and in_pay["base_benefit"].has_nulls()
        ),
    }
    return [warning("valuation", message) for message, applies in notes.items() if applies]
