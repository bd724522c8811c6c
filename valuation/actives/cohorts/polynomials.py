"""An amount on some exits, for all the members of each exit's cohort at once.

2% × service × average pay is (a + b × extra service) × pay, where a and b are the cohort's. The sum over a career then
needs only the sums of a and of b, however many members there are. This is algebra, and approximates nothing.
A coefficient of NaN marks an exit on which it cannot be done, as where a cap catches some members and not others.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np

from muster.project.arrays import Flags, Floats, Ints
from muster.valuation.actives.cohorts.grouping import NONE, SALARY, Cohorts, Powers


@dataclass(frozen=True)
class Polynomial:
    cohorts: Cohorts
    cohort: Ints  # each exit's
    terms: dict[Powers, Floats]  # a coefficient for each exit

    def like(self, terms: Floats | dict[Powers, Floats]) -> "Polynomial":
        """Another on the same exits."""
        return Polynomial(self.cohorts, self.cohort, terms if isinstance(terms, dict) else {NONE: terms})

    def __add__(self, other: "Polynomial") -> "Polynomial":
        both = {powers: ours + other.terms[powers] for powers, ours in self.terms.items() if powers in other.terms}
        return self.like(self.terms | other.terms | both)

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return self + other * -1.0

    def __mul__(self, other: "Polynomial | Floats | float") -> "Polynomial":
        if not isinstance(other, Polynomial):
            return self.like({powers: ours * other for powers, ours in self.terms.items()})
        products = (
            self.like({tuple(sorted(a + b)): ours * theirs})
            for (a, ours), (b, theirs) in product(self.terms.items(), other.terms.items())
        )
        return reduce(Polynomial.__add__, products)

    @property
    def is_known(self) -> Flags:
        known: Flags = np.logical_and.reduce([np.isfinite(ours) for ours in self.terms.values()])
        return known

    def where(self, chosen: Flags, otherwise: "Polynomial | float") -> "Polynomial":
        others = otherwise.terms if isinstance(otherwise, Polynomial) else dict.fromkeys(self.terms, otherwise)
        powers = dict.fromkeys([*self.terms, *others])
        return self.like({p: np.where(chosen, self.terms.get(p, 0.0), others.get(p, 0.0)) for p in powers})

    def signs(self) -> tuple[Flags, Flags]:
        """The exits on which it is surely at least 0 for every member, and those on which it is at most 0."""
        if self.terms.keys() == {NONE}:
            return self.terms[NONE] >= 0, self.terms[NONE] <= 0
        common = min(powers.count("salary") for powers in self.terms)  # above 0, so dividing by it keeps the sign
        low = high = np.zeros(len(self.cohort))
        for powers, ours in self.terms.items():
            rest = (*(name for name in powers if name != "salary"), *SALARY * (powers.count("salary") - common))
            ends = [ours * end[self.cohort] for end in self.cohorts.span(tuple(sorted(rest)))]
            low, high = low + np.minimum(*ends), high + np.maximum(*ends)
        return low >= 0, high <= 0

    def larger(self, other: "Polynomial") -> tuple["Polynomial", Flags]:
        """The greater of the two, and where that is this one."""
        ours, theirs = (self - other).signs()
        return self.where(ours, other).where(ours | theirs, np.nan), ours

    def smaller(self, other: "Polynomial") -> "Polynomial":
        theirs, ours = (self - other).signs()
        return self.where(ours, other).where(ours | theirs, np.nan)

    def total(self, times: Powers = NONE) -> Floats:
        """On each exit, the sum over the cohort's members."""
        parts = (ours * self.cohorts.total(tuple(sorted(p + times)))[self.cohort] for p, ours in self.terms.items())
        return reduce(np.add, parts)
