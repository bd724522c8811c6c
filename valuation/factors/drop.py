"""What it adds to a pension's value that its first years go to a DROP account, which is paid at their end."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.schema.plan import Drop
from muster.valuation.accounts import deposit_growth
from muster.valuation.factors.annuities import AnnuityFactors, CashFlow
from muster.valuation.factors.lives import Stream


@dataclass(frozen=True)
class DropTerms:
    years: int
    share: float  # of each payment that is credited


def credited_value(drop: Drop, payments: AnnuityFactors, stream: Stream) -> Floats:
    """The sum today that would grow to what the payments do. They are valued at the account's own interest."""
    if drop.deposit_interest == "compound":
        return payments.value(stream)
    return payments.value(stream, at_year_end=True) * deposit_growth(drop, interest=drop.credited_interest)


class DropFactors:
    """The account, less the payments that go to it. `credited` gives those on a basis."""

    def __init__(self, basis: Basis, years: Ints, share: float, credited: Callable[[Basis], AnnuityFactors]) -> None:
        self._drop, self._years, self._share, self._v = basis.drop, years, share, 1 / (1 + basis.interest)
        self._withheld, self._credited = credited(basis), credited(basis.at_interest(basis.drop.credited_interest))

    def _account(self, stream: Stream) -> Floats:
        growth = (1 + self._drop.credited_interest) ** self._years
        account: Floats = self._share * credited_value(self._drop, self._credited, stream) * growth
        return account

    def value(self, stream: Stream) -> Floats:
        return self._account(stream) * self._v**self._years - self._withheld.value(stream)

    def cash_flow(self, stream: Stream, amounts: Floats, starts: Floats) -> CashFlow:
        flow, paid, when = (
            self._withheld.cash_flow(stream, -amounts, starts),
            amounts * self._account(stream),
            starts + self._years,
        )
        flow.add_payments(when.astype(np.int64), paid, paid * self._v**when)
        return flow
