"""A saved setting: a sweep file with one value for each name."""

import json
import os
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tadaki_abm.roads import (
    all_parameters,
    road_named,
    scenario_for,
    with_some_cavs,
)
from tadaki_abm.scenario import (
    CAV_AMOUNTS,
    FLEET,
    RULE_ROLES,
    RoadScenario,
    keywords_of,
    plain,
    role_of,
)
from tadaki_abm.scenario.driver_names import driver_name
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.spelling import KEYWORDS, present_spelling, spelling
from tadaki_abm.support.textfile import new_file, write_text
from tadaki_abm.sweep.file_names import names_in
from tadaki_abm.sweep.grid import in_order
from tadaki_abm.sweep.spec import LIST, MAX_FILE_BYTES, MEASURES, read_parameters, seeds_in
from tadaki_abm.sweep.unidentified import UNIDENTIFIED, repeat_doubt
from tadaki_abm.sweep.values import size_of, values_of

_ALWAYS = ("kappa", "cav_driver")
_OF_A_RECORDING = ("leader_vehicle", "leader_options")


def read_setting(path: Path, overrides: Mapping[str, Any], with_cavs: bool = False) -> RoadScenario:
    """The file's scenario, with `overrides` in place of its own values, be they one or many.

    `with_cavs` gives it some controlled vehicles, unless it says how many.
    """
    scenario = scenario_in(path, overrides, with_cavs)
    repeat_doubt(path, MAX_FILE_BYTES, overrides)
    return scenario


def scenario_in(path: Path, overrides: Mapping[str, Any], with_cavs: bool) -> RoadScenario:
    """The same, with no word of unidentified parameters."""
    if path.suffix.lower() == ".csv":
        raise InputError(f"{path} is no saved setting. A table of drivers goes to `fleet`.")
    saved = read_parameters(path)
    saved.pop(MEASURES, None)  # they are no part of a scenario
    try:
        if LIST in saved:
            raise InputError(f"It holds a list of [[{LIST}]]. Run it with `batch()`.")
        if "seeds" in saved:
            saved["noise_seed"] = seeds_in(saved, None)
            del saved["seeds"]
        # A rule's own values go when the rule does.
        gone = [
            role
            for role, name in RULE_ROLES.items()
            if name in overrides and name in saved
            if driver_name(overrides[name]) not in map(driver_name, values_of(name, saved[name]))
        ]
        replaced = {name.lower() for name in overrides}
        replaced |= set(CAV_AMOUNTS) if replaced & set(CAV_AMOUNTS) else set()
        if "road" in overrides:  # and so do those of a road
            here = road_named(overrides["road"]).model_fields
            replaced |= all_parameters().keys() - here.keys() - {FLEET}
        kept = [
            name for name in saved if name.lower() not in replaced and role_of(name) not in gone
        ]
        values = {name: _only_value(name, saved[name]) for name in kept} | dict(overrides)
        with spelling(present_spelling() if overrides else KEYWORDS):  # as the file has them
            return with_some_cavs(values) if with_cavs else scenario_for(**values)
    except InputError as error:
        raise InputError(f"{path}{', with these options' if overrides else ''}: {error}") from None


def departures(scenario: RoadScenario) -> dict[str, Any]:
    """The parameters that are not at their defaults, with the road but not the noise seed."""
    return {name: value for name, value in keywords_of(scenario).items() if name != "noise_seed"}


class SettingFile:
    """A new file for a setting. Once this has written it, it alone may write it again.

    A fleet or a leader that is a DataFrame goes into a new CSV file beside it.
    """

    def __init__(self, name: str | os.PathLike[str]) -> None:
        self.path = new_file(name)
        self.written: list[Path] = []

    def table_path(self, parameter: str) -> Path:
        """Where the DataFrame of `fleet` or `leader` goes."""
        word = "drivers" if parameter == FLEET else parameter
        return self.path.with_name(f"{self.path.stem}-{word}.csv")

    def check_tables(self, scenario: RoadScenario) -> None:
        """Refuse, before any work, a scenario whose tables could not be written."""
        for parameter in scenario.tables_in_memory():
            new_file(self.table_path(parameter))

    def write(
        self, scenario: RoadScenario, remarks: Iterable[str] = (), also: Iterable[str] = _ALWAYS,
        unidentified: Sequence[str] = (),
    ) -> None:  # fmt: skip
        """Save a scenario, under comments. What is at its default is left out, but for `also`."""
        values = departures(scenario) | {name: getattr(scenario, name) for name in also}
        values |= names_in(self.path, values)
        texts = {}
        for parameter, text in scenario.tables_in_memory().items():
            values[parameter] = self.table_path(parameter).name
            texts[self.table_path(parameter)] = text
            if parameter == "leader":  # its file holds the one vehicle, in SI units
                values = {n: v for n, v in values.items() if n not in _OF_A_RECORDING}
        for name in (plain(value) for _, value in scenario if callable(value)):
            if name.startswith("__main__:") or "<locals>" in name:
                message = f"No other program can load {name}, which {self.path} names."
                warnings.warn(f"{message} Put it in a module of its own.", stacklevel=1)
        lines = [f"# {line}" for remark in remarks for line in textwrap.wrap(remark, 98)]
        lines += [
            f"{name if name.isascii() else _toml(name)} = {_toml(values[name])}"
            for name in in_order(values, type(scenario))
        ]
        lines += [f"{UNIDENTIFIED} = {json.dumps(unidentified)}"] * bool(unidentified)
        self._write_all(texts | {self.path: "\n".join(lines) + "\n"})

    def _write_all(self, texts: Mapping[Path, str]) -> None:
        """A first attempt that fails leaves no file behind, so that it can be made again."""
        if self.written:
            return write_text(self.path, texts[self.path])
        with ExitStack() as undo:
            for path, text in texts.items():
                write_text(path, text, overwrite=False)
                undo.callback(path.unlink)
            undo.pop_all()
        self.written = [*texts][::-1]
        return None


def write_setting(
    path: str | os.PathLike[str], scenario: RoadScenario, remarks: Iterable[str] = (),
    also: Iterable[str] = _ALWAYS, unidentified: Sequence[str] = (),
) -> list[Path]:  # fmt: skip
    """Write a `SettingFile` once. Returns its path, and then those of any tables."""
    (file := SettingFile(path)).write(scenario, remarks, also, unidentified)
    return file.written


def _toml(value: Any) -> str:
    return json.dumps(plain(value), ensure_ascii=False)  # JSON writes these just as TOML does


def _only_value(name: str, given: Any) -> Any:
    if size_of(values := values_of(name, given)) > 1:
        option = f"`{name}=…`"
        raise InputError(
            f"{name} has {size_of(values):,} values, and a run takes one. Choose it with {option}, "
            "or run them all with `batch()`."
        )
    return values[0]
