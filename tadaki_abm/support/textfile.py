"""Text files as people really save them, and writing files so that none is left half done."""

import codecs
import json
import math
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from tadaki_abm.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PARTIAL = ".partial"
"""The ending of a file that is still being written."""

HEAD = 65_536
"""How much of a file's beginning is looked at to tell what it is."""

_LEGACY = "cp1252"
_TOML_HINTS = (
    (r"\d,\d|\d;", "\nWrite decimals with a point, and put commas between the values of a list."),
    ("\u00a0", "\nReplace the non-breaking space with a plain one."),
    (r"[“”‘’]", "\nUse straight quotes."),
    (r"=\s*(True|False|TRUE|FALSE)", "\nWrite true and false in lower case."),
    (r"[=\[,]\s*[A-Za-z_]+\s*($|[,\]#])", '\nPut words in quotes, as in n_cavs = "all".'),
)
_MARKS = {  # UTF-32 comes first: its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def open_text(path: Path, max_bytes: int) -> TextIO:
    """Open a file as text with plain line ends, in whichever encoding it was saved."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot read {path}: it is a folder or a device, not a file.")
        if (size := path.stat().st_size) > max_bytes:
            raise InputError(
                f"{path} has {size / 1e6:,.1f} MB, and the limit is {max_bytes / 1e6:,g} MB."
            )
        with path.open("rb") as file:
            encoding = encoding_of(file.read(HEAD))
        text = path.open(encoding=encoding, errors="backslashreplace")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    before, null, _ = text.read(HEAD).partition("\0")
    if null:
        text.close()
        line = before.count("\n") + 1
        raise InputError(
            f"{path}, line {line}: this is binary data, not text. Unpack an archive first, and "
            "save a spreadsheet as CSV."
        )
    text.seek(0)
    return text


def read_text(path: Path, max_bytes: int) -> str:
    """All the text of a small file."""
    with open_text(path, max_bytes) as file:
        return file.read()


def read_toml(path: Path, max_bytes: int, has_prose: bool = False) -> dict[str, Any]:
    """A TOML file's content. A syntax error is reported with its line."""
    with open_text(path, max_bytes) as file:
        text = file.read()
        if has_prose and file.encoding == _LEGACY:
            raise InputError(f"{path} is in a code page that cannot be told. Save it as UTF-8.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: the brackets are nested too deeply.") from None
    except ValueError as error:
        lines = text.rstrip().split("\n")
        found = re.search(r"at line (\d+)", str(error))
        number = min(int(found[1]), len(lines)) if found else len(lines)
        cause, line = str(error).partition(" (at ")[0], lines[number - 1].strip()[:80]
        hint = next((hint for pattern, hint in _TOML_HINTS if re.search(pattern, line)), "")
        raise InputError(f"{path}, line {number}: {cause}: {line}{hint}") from None


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes show."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2].count(0), head[1:200:2].count(0)
    if (even == 0) != (odd == 0) and even + odd > len(head[:200]) / 4:  # UTF-16 with no mark
        return "utf-16-be" if even else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Numbers and keywords are ASCII in every code page, so a wrong guess cannot change them.
        return _LEGACY
    return "utf-8-sig"


def new_file(name: str | os.PathLike[str]) -> Path:
    """The path, if writing there can work and loses nothing."""
    path = Path(name)
    if path.exists():
        raise InputError(f"{path} exists already. Choose another name, or remove it first.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Make it first.")
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a file to write, which takes the place of `path` only once it is whole and on disk."""
    partial = path.with_name(path.name + PARTIAL)
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, all of it or none."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: Path, content: Any) -> None:
    """Write strict JSON, all of it or none."""
    write_text(path, json.dumps(jsonable(content), indent=2, ensure_ascii=False) + "\n")


def jsonable(value: Any) -> Any:
    """The same content in plain types, with None for NaN, which JSON lacks."""
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if hasattr(value, "tolist"):  # from NumPy
        return jsonable(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_csv(path: Path, tables: "Iterable[pd.DataFrame]") -> None:
    """Write the pieces of a table at full precision, all of them or none."""
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        for number, piece in enumerate(tables):
            piece.to_csv(file, header=number == 0, index=False, lineterminator="\n")


def exact_floats() -> dict[str, Any]:
    """The keywords with which `pandas.read_csv` reads floats to the last bit."""
    import pandas as pd

    # From 3.1 on it always does, and objects to being asked.
    is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    return {"float_precision": "round_trip"} if is_old else {}
