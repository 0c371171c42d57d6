"""What was changed while a model ran, so that no title or summary passes it off as constant."""

from typing import Any

from tadaki_abm.scenario import RoadScenario, plain, role_of

_OF_THE_ADVICE = {
    "kappa", "n_cavs", "cav_share", "first_cav", "control", "compliance", "cav_driver", "policy",
    "placement",
    "control_on", "control_start",
}  # fmt: skip
_MOST_NAMED = 3  # parameters in a title, and values of each


class Changes:
    """The earlier values of each parameter that has changed, and the time of the last change."""

    def __init__(self) -> None:
        self.earlier_values: dict[str, list[Any]] = {}
        self.latest = 0.0
        """The time (s) since which all has been as it is now."""
        self._held: tuple[RoadScenario, bool] | None = None

    def watch(self, params: RoadScenario, control_on: bool, time: float) -> None:
        """Take in what holds from `time` (s) on."""
        earlier, self._held = self._held, (params, control_on)
        if earlier is None or time == 0 or earlier == self._held:
            return
        before, values = (dict(own) | {"control_on": is_on} for own, is_on in (earlier, self._held))
        has_advised = time > min(before["control_start"], values["control_start"])
        for name in {**before, **values}:
            is_of_advice = name in _OF_THE_ADVICE or role_of(name) == "cav"
            has_acted = name != "duration" and (has_advised or not is_of_advice)
            if has_acted and before.get(name) != values.get(name):
                kept = self.earlier_values.setdefault(name, [])
                if len(kept) <= _MOST_NAMED:  # one more shows that the list goes on
                    kept.append(before.get(name))
                self.latest = time

    def title(self, setting: str) -> str:
        """The words for the present setting, with since when it holds and what came first."""
        if not self.earlier_values:
            return setting
        at_first = _joined(self._firsts(), ", ").replace("kappa", "κ")  # as the setting has it
        return f"{setting} from {self.latest:.0f} s; at first {at_first}"

    @property
    def warnings(self) -> list[str]:
        """A sentence, if anything has changed."""
        if not self.earlier_values:
            return []
        return [
            f"The parameters given here have held only since {self.latest:.0f} s. The run began "
            f"with {', '.join(self._firsts())}, so they alone do not repeat it."
        ]

    def _firsts(self) -> list[str]:
        return [
            f"{name} = {_joined([*map(_shown, values)], ' then ')}"
            for name, values in self.earlier_values.items()
        ]


def _joined(words: list[str], between: str) -> str:
    return between.join(words if len(words) <= _MOST_NAMED else [*words[:_MOST_NAMED], "…"])


def _shown(value: Any) -> str:
    if value is None:
        return "its default"
    return f"{value:g}" if isinstance(value, float) else str(plain(value))
