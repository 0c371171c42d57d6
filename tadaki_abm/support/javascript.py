"""Joining JavaScript modules into one plain script, so that no page needs Node or a request.

A module may use `import { a, b } from "./file.js";` and `export` before a `const`, a `function` or
a `class`. Each keeps a scope of its own, as it would in a browser.
`import name from "./file.html";` gives the text of that file.
"""

import re
from pathlib import Path

from jinja2.utils import htmlsafe_json_dumps

_IMPORT = re.compile(r'^import \{([\w\s,]+)\} from "(\.[^"]+)";\n', re.M)
_TEXT = re.compile(r'^import (\w+) from "(\.[^"]+\.html)";\n', re.M)
_EXPORT = re.compile(r"^export (?=(?:const|function|async function|class) (\w+))", re.M)
_OTHER = re.compile(r"^(?:import|export)\b.*", re.M)


def literal(value: object) -> str:
    """Plain data as JavaScript. No text in it can end the page's script element."""
    return str(htmlsafe_json_dumps(value, separators=(",", ":")))


def linked(entry: Path, **constants: object) -> str:
    """An expression that runs `entry` after all that it imports, and gives its exports.

    Every module can read the `constants`, which are plain data.
    """
    names: dict[Path, str] = {}
    exports: dict[Path, list[str]] = {}
    definitions = [f"const {name} = {literal(value)};" for name, value in constants.items()]

    def define(path: Path) -> str:
        if path in names and path not in exports:
            raise ImportError(f"{path.name} imports itself in a circle.")
        if path not in names:
            names[path] = f"module{len(names)}"
            source = path.read_text(encoding="utf-8")
            body = _EXPORT.sub("", _IMPORT.sub(lambda found: take(found, path), source))
            body = _TEXT.sub(lambda found: _text(found[1], path.parent / found[2]), body)
            if other := _OTHER.search(body):
                raise ImportError(f"{path.name} cannot be linked, because of: {other[0]}")
            exports[path] = _EXPORT.findall(source)
            given = ", ".join(exports[path])
            definitions.append(
                f"const {names[path]} = (() => {{\n{body}return {{{given}}};\n}})();"
            )
        return names[path]

    def take(found: re.Match[str], importer: Path) -> str:
        path = (importer.parent / found[2]).resolve()
        name = define(path)
        if missing := set(re.findall(r"\w+", found[1])) - set(exports[path]):
            raise ImportError(f"{importer.name} imports {min(missing)}, which {path.name} lacks.")
        return f"const {{{found[1]}}} = {name};\n"

    result = define(entry.resolve())
    return "\n".join(['(() => {\n"use strict";', *definitions, f"return {result};\n}})()"])


def _text(name: str, path: Path) -> str:
    return f"const {name} = {literal(path.read_text(encoding='utf-8'))};\n"
