"""What an allocation may earn."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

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


def outlook(returns: Returns) -> Outlook:
    """Raises ValueError if the correlations could not all hold at once."""
    classes = returns.classes
    correlations = np.array([[returns.correlation(one, other) or 0.0 for other in classes] for one in classes])
    if np.linalg.eigvalsh(correlations).min() < -0.02:  # published ones are rounded
        raise ValueError("These correlations cannot all hold at once.")
    risks = np.array([part.weight * part.deviation for part in classes.values()])
    return Outlook(
        sum(part.weight * part.mean for part in classes.values()), float(max(risks @ correlations @ risks, 0) ** 0.5)
    )
