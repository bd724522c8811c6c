"""What an allocation may earn."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from muster.project.errors import Problem, ProjectError
from muster.project.schema.funding import Returns


@dataclass(frozen=True)
class Outlook:
    arithmetic: float
    deviation: float

    @property
    def geometric(self) -> float:
        return self.arithmetic - self.deviation**2 / 2

    def over(self, years: int) -> NormalDist:
        """The compound yearly return, taking the years to be independent."""
        return NormalDist(self.geometric, max(self.deviation, 1e-12) / years**0.5)

    def ranges(self, assumed: float) -> Iterator[dict[str, float]]:
        for years in (1, 5, 10, 20, 30):
            spread = self.over(years)
            percentiles = {f"p{p}": spread.inv_cdf(p / 100) for p in (5, 25, 50, 75, 95)}
            yield {"years": years, "chance_of_meeting": 1 - spread.cdf(assumed), **percentiles}


def outlook(returns: Returns, place: str = "muster.yml (funding)") -> Outlook:
    classes = returns.classes
    correlations = np.array([[returns.correlation(one, other) or 0.0 for other in classes] for one in classes])
    if np.linalg.eigvalsh(correlations).min() < -0.02:  # published ones are rounded
        raise ProjectError(
            Problem(place, "These correlations cannot all hold at once.", "Check `returns.correlations`.")
        )
    risks = np.array([part.weight * part.deviation for part in classes.values()])
    return Outlook(
        sum(part.weight * part.mean for part in classes.values()), float(max(risks @ correlations @ risks, 0) ** 0.5)
    )
