"""Text files as people really save them, and writing files so that none is left half done."""

import json
import math
import os
import re
import secrets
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

# Numbers and keywords are ASCII in every code page, so a wrong one cannot change them. Latin-1
# takes the bytes that cp1252 leaves undefined.
_CODE_PAGES = ("cp1252", "latin_1")
_WIDE = ("utf_16", "utf_16_le", "utf_16_be", "utf_32")
_PREFERENCE = {"utf_8": 0, "cp1252": 1, "latin_1": 2} | dict.fromkeys(_WIDE, 3)
_TOML_HINTS = (
    (r"\d,\d|\d;", "\nWrite decimals with a point, and put commas between the values of a list."),
    ("\u00a0", "\nReplace the non-breaking space with a plain one."),
    (r"[“”‘’]", "\nUse straight quotes."),
    (r"=\s*(True|False|TRUE|FALSE)", "\nWrite true and false in lower case."),
    (r"[=\[,]\s*[A-Za-z_]+\s*($|[,\]#])", '\nPut words in quotes, as in n_cavs = "all".'),
)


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
        if has_prose and file.encoding in _CODE_PAGES:
            raise InputError(f"{path} has an encoding that cannot be identified. Save it as UTF-8.")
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
    """The encoding that a file's first `HEAD` bytes show."""
    import charset_normalizer

    while len(head) > HEAD / 2 and head[-1] > 127:  # the last character may be cut in two
        head = head[:-4]
    readings = charset_normalizer.from_bytes(head, cp_isolation=list(_PREFERENCE), threshold=100)
    # The library ranks by likeness to prose, and so takes UTF-8 with a "κ" or a "±" for cp1252.
    # Its order is left to decide only among the wide encodings.
    best = min(readings, key=lambda r: ("\0" in str(r), _PREFERENCE[r.encoding]))
    return "utf_8_sig" if best.encoding == "utf_8" else best.encoding


def new_file(name: str | os.PathLike[str]) -> Path:
    """The path, if writing there can work and loses nothing."""
    path = Path(name)
    if path.exists():
        raise _taken(path)
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Make it first.")
    return path


def _taken(path: Path) -> InputError:
    return InputError(f"{path} exists already. Choose another name, or remove it first.")


@contextmanager
def replacing(path: Path, *, overwrite: bool = True) -> Iterator[Path]:
    """Give a file to write, which takes the place of `path` only once it is whole and on disk.

    Every writer goes through here, and has a file of its own until then. Without `overwrite`, only
    the first of several writers succeeds.
    """
    partial = path.with_name(f"{path.name[:50]}.{secrets.token_hex(8)}{PARTIAL}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        if not overwrite:
            path.touch(exist_ok=False)  # one step for the system, so nobody can come between
        partial.replace(path)
    except FileExistsError:
        raise _taken(path) from None
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str, *, overwrite: bool = True) -> None:
    """Write UTF-8 text, all of it or none."""
    with replacing(path, overwrite=overwrite) as partial:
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
