"""Between the names of the model's parameters and the labels of the page's controls."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches

from tadaki_abm.scenario import role_of
from tadaki_abm.ui.controls import CONTROLS, FOLLOWERS, WHEN_FITTED, Control
from tadaki_abm.ui.menu import rule_label

# In the model's messages: parameters, commands, and words that the page has plainer ones for.
_PARAMETER = re.compile(r"\b(?:[a-z]+_[a-z_]+|kappa|rationality|circumference|duration|warmup)\b")
_COMMAND = re.compile(r" --|'tadaki ")
_WORDS = {
    "ideal speed": "desired speed",
    "κ = ": "An advised speed of ",
    "The paper's drivers": "These drivers",
}


def sentences_of(message: str) -> list[str]:
    """A message, cut after each full stop that a capital follows."""
    return re.split(r"(?<=\.) (?=[A-Z])", message)


def in_page_words(message: str, controls: Mapping[str, Control] = CONTROLS) -> str:
    """A message of the model's in the words of the page, less any advice that it cannot follow."""
    first, *others = sentences_of(message)
    followable = [
        sentence
        for sentence in others
        if not _COMMAND.search(sentence) and set(_PARAMETER.findall(sentence)) <= controls.keys()
    ]
    message = _PARAMETER.sub(
        lambda name: f"“{controls[name[0]].shown}”" if name[0] in controls else name[0],
        " ".join([first, *followable]),
    )
    for theirs, ours in _WORDS.items():
        message = message.replace(theirs, ours)
    return message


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
