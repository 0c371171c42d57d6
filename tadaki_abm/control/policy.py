"""The density policy: a table of the best advised speed κ*(S), and looking advice up in it."""

import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, PositiveFloat, ValidationError

from tadaki_abm.scenario import Speed, is_optional
from tadaki_abm.support.context import holding
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.spelling import spelt
from tadaki_abm.support.textfile import read_text

BUILT_IN = Path(__file__).with_name("policy.json")
BUILT_IN_NAME = "built-in"
"""The value of the parameter `policy` that stands for that file."""
MAX_BYTES = 10_000_000
COVERED = (
    "n_vehicles", "n_cavs", "cav_share", "kappa", "control", "compliance", "policy",
    "density_window",
)  # fmt: skip
PAPER_COUNTS = range(26, 41)
"""The vehicles on 314 m that a table covers by default."""
FREE_PARAMETERS = frozenset(
    {*COVERED, "control_start", "lineup", "kick", "duration", "warmup", "noise_seed"}
)
"""What a table either covers or does not depend on. The other parameters are its conditions."""

RingScenario: TypeAlias = Any
"""A scenario with the parameter `policy` and a fixed `density`."""

_sent: ContextVar[Mapping[str, str] | None] = ContextVar("sent", default=None)


class PolicyWarning(UserWarning):
    """The policy table is in use outside the conditions that it was made for."""


class Entry(BaseModel):
    """The outcome of one optimisation."""

    model_config = ConfigDict(allow_inf_nan=False)

    control: Literal["cav", "acc", "vsa"]
    n_vehicles: int
    density: PositiveFloat
    share: PositiveFloat
    """The share of the vehicles that obey."""
    kappa: Speed | None


class Policy(BaseModel):
    """A table of κ*, with how and for which conditions it was made."""

    format_version: Literal[1]
    made_by: dict[str, Any]
    conditions: dict[str, Any]
    entries: list[Entry]

    def advice(self, control: str, density: float, share: float) -> float | None:
        """κ* (m/s) between the table's entries; None where the nearest says that no κ helps."""
        entries = [entry for entry in self.entries if entry.control == control]
        densities = sorted({entry.density for entry in entries})
        if not densities or density > densities[-1]:
            return None
        columns = [
            sorted((e.share, e.kappa or 0.0) for e in entries if e.density == d) for d in densities
        ]
        kappas = [_between(column, share) for column in columns]
        return _between(list(zip(densities, kappas, strict=True)), density) or None

    def mismatches(self, scenario: RingScenario, density: float) -> list[str]:
        """The ways in which a scenario lies outside the table, in words."""
        found = [
            f"{name} is {value}, not {self.conditions[name]}"
            for name, value in conditions_of(scenario).items()
            if self.conditions.get(name, value) != value
        ]
        found += [
            f"{name} is set for only one of the table and this ring"
            for name in sorted(conditions_of(scenario).keys() ^ self.conditions.keys())
            if is_optional(name) or name in scenario.optional
        ]
        entries = [entry for entry in self.entries if entry.control == scenario.control]
        if not entries:
            return [*found, f"it has no entries for control = {scenario.control!r}"]
        least, most = min(e.density for e in entries), max(e.density for e in entries)
        if density > most:
            found.append(f"it ends at {most:.4f} vehicles/m and gives no advice beyond")
        if density < least and any(e.kappa for e in entries if e.density == least):
            found.append(f"it begins at {least:.4f} vehicles/m")
        return found


def _between(points: list[tuple[float, float]], x: float) -> float:
    """Interpolate among the points that advise; 0, for no advice, where the nearest gives none."""
    if not min(points, key=lambda point: abs(point[0] - x))[1]:
        return 0.0
    return float(np.interp(x, *np.array([point for point in points if point[1]]).T))


def conditions_of(scenario: RingScenario) -> dict[str, Any]:
    """The parameters that a table must have been made for."""
    return {name: value for name, value in scenario.as_row().items() if name not in FREE_PARAMETERS}


def policy_file(name: str) -> Path:
    """The file that the parameter `policy` names."""
    return BUILT_IN if name == BUILT_IN_NAME else Path(name)


def policy_text(name: str) -> str:
    """The text of the table that the parameter `policy` names."""
    sent = _sent.get() or {}
    return sent[name] if name in sent else read_text(policy_file(name), MAX_BYTES)


def using_policies(texts: Mapping[str, str]) -> AbstractContextManager[None]:
    """Let these texts stand for the files of their names, which a worker may not have."""
    return holding(_sent, texts)


def load_policy(name: str = BUILT_IN_NAME) -> Policy:
    """Read the built-in table, or one from a file."""
    try:
        return _parse(policy_text(name))
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"])) or "its text"
        raise InputError(
            f"{name} is not a table from `policy()` ({where}: {problem['msg']})."
        ) from None


@lru_cache(maxsize=4)
def _parse(text: str) -> Policy:
    return Policy.model_validate_json(text)


def policy_warnings(scenario: RingScenario, density: float | None = None) -> dict[str, str]:
    """A sentence under 'policy' if kappa='auto' follows a table made for other conditions."""
    if scenario.kappa != "auto" or not scenario.is_advised:
        return {}
    density = density or scenario.density
    if not (mismatches := load_policy(scenario.policy).mismatches(scenario, density)):
        return {}
    return {
        "policy": spelt(
            f"The policy table was made for other conditions: {'; '.join(mismatches)}. Make "
            "one for yours with `policy()`, and pass its file as `policy=…`."
        )
    }


def policy_advice(scenario: RingScenario, density: float, share: float) -> float | None:
    """The advice for kappa='auto', with a warning if the table was made for other conditions."""
    for warning in policy_warnings(scenario, density).values():
        warnings.warn(warning, PolicyWarning, stacklevel=1)
    return load_policy(scenario.policy).advice(scenario.control, density, share)
