"""The one form of words for a key that did nothing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from muster.project.notices import Area, Notice


@dataclass(frozen=True)
class Unused:
    """It is a warning if other settings rule the keys out, and a note if they only had nothing to act on."""

    section: str
    keys: Iterable[str]
    reason: str
    ruled_out: bool = True


def as_notices(stage: Area, found: Iterable[Unused], who: str = "The run") -> Iterator[Notice]:
    by_reason: dict[tuple[str, bool], dict[str, None]] = {}
    for unused in found:
        for key in unused.keys:
            path = ".".join(filter(None, (unused.section, key)))
            by_reason.setdefault((unused.reason, unused.ruled_out), {})[f"`{path}`"] = None
    for (reason, ruled_out), keys in by_reason.items():
        yield Notice(stage, "warning" if ruled_out else "note", f"{who} does not use {', '.join(keys)}: {reason}.")
