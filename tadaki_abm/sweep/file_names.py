"""How a sweep file names other files: from its own folder, so that they can move together."""

import logging
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from tadaki_abm.scenario import FLEET, ROADS
from tadaki_abm.scenario.table import Table

logger = logging.getLogger(__name__)


def files_among(parameters: Mapping[str, Any]) -> Iterator[Path]:
    """The files and folders that these parameters name, each with one value or a list."""
    for parameter in _file_parameters().keys() & parameters.keys():
        given = parameters[parameter]
        values = given if isinstance(given, list) else [given]
        yield from (Path(value) for value in values if _is_file(parameter, value))


def as_named_in(sweep_file: Path, parameter: str, value: Any) -> Any:
    """A value in a sweep file, with any name of a file made to hold in the working folder."""
    parameter = parameter.lower()
    if parameter not in _file_parameters():
        return value
    if isinstance(value, list):
        return [as_named_in(sweep_file, parameter, each) for each in value]
    if not _is_file(parameter, value):
        return value
    beside, here = sweep_file.parent / value, Path(value)
    # Release 0.8.0 looked for a leader or a policy in the working folder, and saved its name so.
    if parameter != FLEET and not beside.exists():
        return value
    if parameter != FLEET and here.exists():
        if beside.samefile(here):
            return value
        logger.warning(
            "Note: %s is %s, beside %s, and not the one in the working folder.",
            parameter, beside, sweep_file.name,
        )  # fmt: skip
    return _unlike_a_word(str(beside), parameter)


def names_in(sweep_file: Path, parameters: Mapping[str, Any]) -> dict[str, str]:
    """By parameter, the name under which a sweep file will find each file that these name."""
    names = {}
    for parameter, value in parameters.items():
        is_file = (
            parameter in _file_parameters() and _is_file(parameter, value) and Path(value).exists()
        )
        if is_file and not Path(value).is_absolute():
            file = Path(value).parent.resolve() / Path(value).name
            relative = Path(os.path.relpath(file, sweep_file.parent.resolve())).as_posix()
            names[parameter] = _unlike_a_word(relative, parameter)
    return names


def _is_file(parameter: str, value: Any) -> bool:
    if isinstance(value, Table):
        return value.is_file
    return (
        isinstance(value, str)
        and bool(value.strip())
        and value.lower() not in _file_parameters()[parameter]
    )


def _unlike_a_word(name: str, parameter: str) -> str:
    return f"./{name}" if name.lower() in _file_parameters()[parameter] else name


def _file_parameters() -> dict[str, tuple[str, ...]]:
    """Those of any road that can name a file, each with the values that do not."""
    return {name: words for kind in ROADS.values() for name, words in kind.file_parameters.items()}
