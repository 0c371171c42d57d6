"""A log of speeds with no positions, such as a drive cycle. It can only serve as a leader."""

from collections.abc import Callable
from contextlib import suppress

from tadaki_abm.trajectories.reading.formats import dialect
from tadaki_abm.trajectories.reading.formats.names import shows
from tadaki_abm.trajectories.reading.formats.units import to_si
from tadaki_abm.trajectories.reading.recording import NoTrajectories, Recording, Unreadable

_NO_READING = -1  # what a logger writes where it has no speed


def sniff(head: str, is_known: Callable[[str], bool]) -> dialect.Dialect:
    """How a table is written that may have just two columns."""
    # The looser test comes last, since it also fits the pieces of a heading that is cut wrongly.
    for least_width in (3, 2):
        with suppress(NoTrajectories):
            return dialect.sniff(head, is_known, least_width)
    return dialect.sniff(head, lambda cell: is_known(cell) or shows("speed", cell), 2)


def finish(recording: Recording) -> None:
    """Let the speeds stand in for the positions, until the rows are in order."""
    rows, columns = recording.rows, recording.columns
    if not (unit := columns["speed"].unit):  # there are no positions to check them against
        raise Unreadable("it names no unit for its speeds. Say which, as in `speed_unit=km/h`.")
    if "edge" in rows:
        del rows["edge"]
    rows["position"] = rows["speed"].mask(rows["speed"] == _NO_READING * to_si("speed", unit))
    columns["position"] = columns["speed"]._replace(is_certain=True)
    recording.is_speed_log = recording.is_open_road = True
