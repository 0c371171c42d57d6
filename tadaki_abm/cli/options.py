"""Options that commands share. Those for parameters are made from the parameters' definitions."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import rich_click as click

from tadaki_abm.roads import Scenario, all_parameters
from tadaki_abm.roads.registry import DEFAULT_ROAD
from tadaki_abm.scenario import FLEET, ROADS, DriverParams, FleetParams
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import Checked

Command = TypeVar("Command", bound=Callable[..., Any])
FIGURE_ENDINGS = (".png", ".pdf", ".svg", ".jpg")

# A message may suggest one more of a leader's options, which must not replace those before it.
_JOINED: dict[str, Any] = {"multiple": True, "callback": lambda _, __, own: ", ".join(own) or None}

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)
budget_option = click.option(
    "--budget", type=int,
    help="Most runs for a search, at least 200. [default: 3000 on the ring, or "
    "300 on other roads and on the Mesa engine]",
)  # fmt: skip


engine_option = click.option(
    "--engine",
    default="compiled",
    metavar="compiled|mesa",
    help="The engine that makes the runs. Both give the same results. [default: compiled]",
)
measure_option = click.option(
    "--measure", "measures", multiple=True, metavar="NAME",
    help="A further measure: ttc_exposure, jerk or your own as module:function. Repeat for more.",
)  # fmt: skip
_set_option = click.option(
    "--set", "assignments", multiple=True, metavar="NAME=VALUE", panel="Driver",
    help="A parameter that has no option of its own, such as cav.headway=1.2; repeat for more. "
    "See 'tadaki drivers'.",
)  # fmt: skip


def parameter_options(
    model: type[Checked],
    panel: str = "Ring and control",
    omit: Collection[str] = (),
    defaults: Mapping[str, Any] = {},
    shown: Mapping[str, Any] = {},
) -> Callable[[Command], Command]:
    """An option for each field. Values stay text here: the model's own checks read them.

    A default that is only `shown` is left to the command, so that a saved setting can go first.
    """

    def decorate(command: Command) -> Command:
        if model is Scenario:
            command = _set_option(command)
            if FLEET not in omit:
                command = _option(FleetParams, FLEET, "Driver", defaults, shown)(command)
        for name in reversed(model.model_fields):
            if name not in omit:
                command = _option(model, name, panel, defaults, shown)(command)
        return command

    return decorate


def road_options(
    roads: Sequence[str] = (), omit: Collection[str] = (), with_cavs: bool = False
) -> Callable[[Command], Command]:
    """--road, and an option for each parameter that the ring lacks: of these roads, or of all.

    `with_cavs` is for a command that puts controlled vehicles on the road by default.
    """
    takes_own = "" if roads else ", or your own as module:Class"
    roads = roads or [name for name in ROADS if name != DEFAULT_ROAD]

    def decorate(command: Command) -> Command:
        for kind in (ROADS[road] for road in reversed(roads)):
            panel = f"{kind.in_words.capitalize()} (--road {kind.road_name})"
            for name in reversed(kind.model_fields):
                if name not in (*Scenario.model_fields, *omit, "road"):
                    command = _option(kind, name, panel, {}, {})(command)
        for option in (
            each for each in vars(command)["__click_params__"] if each.name in Scenario.model_fields
        ):
            option.help += _elsewhere(option.name, roads, with_cavs)
        return click.option(
            "--road",
            metavar="|".join([DEFAULT_ROAD, *roads]),
            help=f"A built-in road{takes_own}. [default: {DEFAULT_ROAD}]",
        )(command)

    return decorate


def _option(
    model: type[Checked],
    name: str,
    panel: str,
    defaults: Mapping[str, Any],
    shown: Mapping[str, Any],
) -> Callable[[Command], Command]:
    field = model.model_fields[name]
    dashed, is_flag = name.replace("_", "-"), field.annotation is bool
    unit = f" ({model.unit(name)})" if model.unit(name) else ""
    default = {**shown, **defaults}.get(name, field.default)
    hint = "" if default is None else f" [default: {str(default).lower()}]"
    return click.option(
        f"--{dashed}/--no-{dashed}" if is_flag else f"--{dashed}",
        *(["--seed"] if name == "noise_seed" else []),
        name,
        default=defaults.get(name),
        metavar="" if is_flag else "VALUE",
        help=f"{field.description}{unit}.{hint}",
        panel="Driver" if name in DriverParams.model_fields else panel,
        **(_JOINED if name.endswith("_options") else {}),
    )


def _elsewhere(name: str, roads: Sequence[str], with_cavs: bool) -> str:
    """How a parameter of the ring differs on the other roads."""
    ring, words = Scenario.model_fields[name], ""
    for road in roads:
        kind = ROADS[road]
        if with_cavs and name == kind.cav_parameter != Scenario.cav_parameter:
            words += f" With --road {road}, the default is {kind.some_cavs}."
        elif (own := kind.model_fields.get(name)) and own.default != ring.default:
            words += f" With --road {road}, "
            if own.description and own.description != ring.description:
                words += f"it is the {own.description[0].lower()}{own.description[1:]}, and "
            words += f"the default is {own.default}."
    return words


def given(model: type[Checked], options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were set and belong to `model`; for a `Scenario`, to that of any road."""
    names = all_parameters() if model is Scenario else model.model_fields
    own = {name: value for name, value in options.items() if name in names and value is not None}
    return own | _assigned(options) if model is Scenario else own


def _assigned(options: Mapping[str, Any]) -> dict[str, str]:
    """What --set was given. It takes the command's own parameters too."""
    values: dict[str, str] = {}
    for assignment in options.get("assignments", ()):
        name, equals, value = (part.strip() for part in assignment.partition("="))
        name = name.replace("-", "_")
        if not (name and equals and value):
            raise InputError(f"--set {assignment}: write NAME=VALUE, as in cav.headway=1.2.")
        if name in values:
            raise InputError(f"--set gives {name} twice.")
        if name in Scenario.model_fields and name not in options:
            raise InputError(f"--set {assignment}: this command sets {name} by itself.")
        values[name] = value
    return values


def whole_numbers(name: str, texts: Iterable[str]) -> list[int]:
    """The values of an option that may be repeated, or be a list such as 28,30."""
    words = [word for text in texts for word in text.replace(",", " ").split() or [text]]
    try:
        return [int(word) for word in words]
    except ValueError:
        raise InputError(
            f"--{name.replace('_', '-')} {' '.join(words)[:80]}: give whole numbers, as in 28,30."
        ) from None


def setting_option(help: str) -> Callable[[Command], Command]:
    """--from FILE."""
    kind = click.Path(path_type=Path)
    return click.option("--from", "saved", type=kind, metavar="FILE", help=help)


def worker_options(command: Command) -> Command:
    """--engine, --workers and --scheduler."""
    return engine_option(cluster_options(command))


def cluster_options(command: Command) -> Command:
    """--workers and --scheduler."""
    for option in (
        click.option(
            "--scheduler", metavar="ADDRESS", help="Use the Dask cluster at tcp://HOST:PORT."
        ),
        click.option("--workers", type=int, help="Number of cores to use. [default: all]"),
    ):
        command = option(command)
    return command


class OutputFile(click.Path):
    """The type of an option that names a file to write. Any other path is one to read."""


def output_option(
    name: str, endings: Collection[str], help: str, required: bool = False
) -> Callable[[Command], Command]:
    """An option for a file to write, checked before any work is done."""

    def check(_context: object, _parameter: object, path: Path | None) -> Path | None:
        if path is None:
            return None
        if path.suffix.lower() not in endings:
            raise InputError(f"{name} {path}: the file's name must end in {' or '.join(endings)}.")
        if not path.parent.is_dir():
            raise InputError(f"{name} {path}: there is no folder {path.parent}. Make it first.")
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"{name} {path}: the folder {path.parent} cannot be written to.")
        return path

    kind = OutputFile(dir_okay=False, path_type=Path)
    return click.option(name, type=kind, callback=check, help=help, required=required)


def folder_option(help: str, required: bool = False) -> Callable[[Command], Command]:
    """--out DIR."""
    kind = click.Path(file_okay=False, path_type=Path)
    return click.option("--out", type=kind, metavar="DIR", help=help, required=required)
