"""How an account grows: members' contributions, a cash balance or DROP."""

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.schema.plan import Crediting


def deposit_growth(account: Crediting, years: float = 1.0, interest: float | None = None) -> float:
    """What 1, paid in evenly over a year or the first part of one, has become at the end of that time."""
    rate = account.interest if interest is None else interest
    grown = {"compound": (1 + rate) ** (years / 2), "simple": 1 + rate * years / 2, "none": 1.0}
    return float(grown[account.deposit_interest])


def balances(account: Crediting, paid_in: Floats, exit_time: float, start: Floats, first_row: Ints) -> Floats:
    """As [year, member]: the balance at an exit in each year, if it is `start` at `first_row`."""
    at_exit, opening, growth = np.empty_like(paid_in), np.zeros(len(start)), 1 + account.interest
    by_exit, by_year_end = exit_time * deposit_growth(account, exit_time), deposit_growth(account)
    for row, paid in enumerate(paid_in):
        np.copyto(opening, start, where=first_row == row)
        np.add(opening * growth**exit_time, paid * by_exit, out=at_exit[row])
        opening *= growth
        opening += paid * by_year_end
    return at_exit
