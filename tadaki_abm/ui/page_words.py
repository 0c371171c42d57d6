"""Between the names of the model's parameters and the labels of the page's controls."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches

from tadaki_abm.scenario import role_of
from tadaki_abm.support.spelling import Keywords, spelling
from tadaki_abm.trajectories.reading.options import ReadOptions
from tadaki_abm.ui.controls import CONTROLS, FOLLOWERS, WHEN_FITTED
from tadaki_abm.ui.menu import rule_label


class Labels(Keywords):
    """The page's spelling of options. It offers no command, nor an option that it lacks."""

    def __init__(self, labels: Mapping[str, str]) -> None:
        self._labels = labels

    def option(self, name: str, value: str | None) -> str | None:
        if name not in self._labels:
            return None
        return f"“{self._labels[name]}”" + ("" if value in (None, "…") else f" {value}")

    def command(self, name: str, options: list[tuple[str, str]]) -> None:
        return None


@contextmanager
def naming_fields() -> Iterator[None]:
    """Let the messages that arise within a block name the page's fields for a recording."""
    with spelling(Labels({name: name.replace("_", " ") for name in ReadOptions.model_fields})):
        yield


def control_called(word: str, names: Collection[str] = CONTROLS) -> str | None:
    """Of these controls, the one whose name or label is this word, give or take a letter."""
    labels = {
        label.lower().replace(" ", "_"): name
        for name, control in [*CONTROLS.items(), *WHEN_FITTED.items(), ("n_vehicles", FOLLOWERS)]
        for label in (name, control.label, control.shown)
        if name in names
    }
    for name in filter(role_of, names):
        own = name.partition(".")[2]
        labels |= dict.fromkeys((name, own, rule_label(own).lower().replace(" ", "_")), name)
    close = get_close_matches(word.lower().replace(" ", "_"), labels, cutoff=0.85)
    return labels[close[0]] if close else None


def control_meant(word: str, names: Collection[str]) -> str:
    """A sentence that offers the closest of these controls, or else lists them."""
    if name := control_called(word, names):
        return f"Did you mean {name!r}?"
    if name := control_called(word):
        return f"{name} belongs to another road, so set road too."
    return (
        f"Choose from: {', '.join(names)}. A rule's parameter is written like human.headway, once "
        "human_driver names that rule."
    )
