"""What was changed while a model ran, so that no title or summary passes it off as constant."""

from typing import Any

from tadaki_abm.scenario import RoadScenario, plain, role_of

_OF_THE_ADVICE = {
    "kappa", "n_cavs", "cav_share", "first_cav", "control", "compliance", "cav_driver", "policy",
    "control_on", "control_start",
}  # fmt: skip
_MOST_NAMED = 3  # in a title


class Changes:
    """The first value of each parameter that has changed, and when the latest change was made."""

    def __init__(self) -> None:
        self.first_values: dict[str, Any] = {}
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
                self.first_values.setdefault(name, before.get(name))
                self.latest = time

    def title(self, setting: str) -> str:
        """The words for the present setting, with since when it holds and what came first."""
        if not self.first_values:
            return setting
        return f"{setting} from {self.latest:.0f} s; at first {self._firsts(_MOST_NAMED)}"

    @property
    def warnings(self) -> list[str]:
        """A sentence, if anything has changed."""
        if not self.first_values:
            return []
        return [
            f"The parameters given here have held only since {self.latest:.0f} s. The run began "
            f"with {self._firsts()}, so they alone do not give these measures."
        ]

    def _firsts(self, most: int | None = None) -> str:
        firsts = [
            f"{name} = {'its default' if value is None else _shown(value)}"
            for name, value in self.first_values.items()
        ]
        return ", ".join(firsts[:most]) + ", …" * (len(firsts[:most]) < len(firsts))


def _shown(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(plain(value))
