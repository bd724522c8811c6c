"""Says which of a mortality table's two accepted meanings was taken, where the project does not."""

from collections.abc import Iterator, Mapping

from muster.project.basis import AssumptionSet
from muster.project.mortality import keeps_mp_2014
from muster.project.notices import Default
from muster.project.schema.assumptions import MortalitySpec

_REASON = (
    "RP-2014 is projected from 2014, and so keeps MP-2014's improvement for 2007 to 2014. "
    "With `true`, the later scale replaces that too (RP-2006), which moves annuities by 1% to 5%."
)


def mortality_defaults(sets: Mapping[str, AssumptionSet]) -> Iterator[Default]:
    for key, spec in _tables(sets):
        if isinstance(spec, MortalitySpec) and spec.rp_2006 is None and keeps_mp_2014(spec):
            yield Default("valuation", f"{key}.rp_2006", "false", _REASON)


def _tables(sets: Mapping[str, AssumptionSet]) -> Iterator[tuple[str, object]]:
    for name, assumption_set in sets.items():
        assumed = assumption_set.default.assumptions
        yield from ((f"assumptions.{name}.mortality.{life}", spec) for life, spec in assumed.mortality)
        for group in assumed.groups:
            within = f"assumptions.{name}.groups.{group.name}"
            yield from ((f"{within}.mortality.{life}", spec) for life, spec in group.mortality)
        for basis in assumption_set:
            yield from ((f"plan.equivalence.{key}", spec) for key, spec in basis.plan.equivalence or ())
