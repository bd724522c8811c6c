"""A yield curve, read from a table of years and spot rates."""

import numpy as np

from muster.intake.rates.files import read_rate_file
from muster.project.arrays import Floats
from muster.project.errors import Problem, ProjectError
from muster.project.model import Project
from muster.project.rates import BY, TableFile

_HIGHEST = 0.25


def read_yield_curve(project: Project, name: str) -> Floats:
    """The rate for each year of payments. The first year may be numbered 0 or 1."""
    rows = read_rate_file(project, TableFile(name, by_rule=True))
    if set(rows.columns) != {"row", BY, "rate"}:
        raise ProjectError(Problem(name, "It is not one rate for each year.", "Head it `year` and `rate`."))
    rows = rows.drop_nulls("rate").sort(BY, "row")
    years, rates = rows[BY].to_numpy(), rows["rate"].to_numpy()
    due = np.arange(len(years)) + (len(years) > 0 and years[0] >= 1)
    for at in np.flatnonzero(years != due)[:1]:
        cause = (
            f"The curve has no rate for year {due[at]}"
            if years[at] > due[at]
            else f"Year {years[at]:g} is one too many"
        )
        raise ProjectError(Problem(f"{name}, row {rows['row'][int(at)]}", f"{cause}.", "Give one for each whole year."))
    if not len(rates) or np.abs(rates).max() > _HIGHEST:
        raise ProjectError(Problem(name, f"Its rates must be within {_HIGHEST:.0%} of 0.", "Write 4.5% or 0.045."))
    return np.asarray(rates, dtype=np.float64)
