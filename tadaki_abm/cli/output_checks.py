"""The files that a command writes: none may be one that it reads, or share another's name."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

import click

from tadaki_abm.cli.options import OutputFile, given
from tadaki_abm.roads import Scenario
from tadaki_abm.support.errors import InputError
from tadaki_abm.sweep.file_names import files_among
from tadaki_abm.sweep.spec import read_parameters


def check_outputs(files_in_out: Iterable[Path] = ()) -> None:
    """Refuse the running command's options if writing their files would lose something.

    `files_in_out` are the files that the command will write into the folder of its `--out`.
    """
    context = click.get_current_context()
    outputs = [("--out", path) for path in files_in_out]
    inputs = list(_named_by_parameters(context.params))
    for parameter in context.command.params:
        value = context.params.get(str(parameter.name))
        if value and isinstance(parameter.type, OutputFile):
            outputs.append((parameter.opts[0], value))
        elif value and isinstance(parameter.type, click.Path):
            inputs += value if isinstance(value, tuple) else [value]
    for (option, path), (other, others_path) in combinations(outputs, 2):
        if _is_same_place(path, others_path):
            raise InputError(f"{option} and {other} both name {path}. Give each its own file.")
    for option, path in outputs:
        if path.exists() and any(_is_read(path, source) for source in inputs):
            raise InputError(
                f"{option} {path} would overwrite the file that is being read. Choose another name."
            )


def _is_same_place(path: Path, other: Path) -> bool:
    """Whether two files to write would be one. Windows and macOS ignore the letter case."""
    return str(path.resolve()).casefold() == str(other.resolve()).casefold()


def _named_by_parameters(options: Mapping[str, Any]) -> Iterator[Path]:
    """A fleet's table, a leader's recording and a policy: from the options, or a saved setting."""
    yield from files_among(given(Scenario, options))
    if (saved := options.get("saved")) and saved.suffix.lower() != ".csv":
        yield from files_among(read_parameters(saved))


def _is_read(path: Path, source: Path) -> bool:
    if not source.is_dir():
        return source.exists() and path.samefile(source)
    # A recording's folder is read for its tables, so a figure may be drawn into it again.
    files = source.rglob("*") if path.suffix.lower() == ".csv" else ()
    return any(file.is_file() and path.samefile(file) for file in files)
