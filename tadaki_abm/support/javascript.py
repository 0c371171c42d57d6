"""Joining JavaScript modules into one plain script, so that no page needs Node or a request.

A module may use `import { a, b } from "./file.js";` and `export` before a `const`, a `function` or
a `class`. Each keeps a scope of its own, as it would in a browser.
"""

import re
from pathlib import Path

_IMPORT = re.compile(r'^import \{([\w\s,]+)\} from "(\.[^"]+)";\n', re.M)
_EXPORT = re.compile(r"^export (?=(?:const|function|async function|class) (\w+))", re.M)
_OTHER = re.compile(r"^(?:import|export)\b.*", re.M)


def linked(entry: Path) -> str:
    """An expression that runs `entry` after all that it imports, and gives its exports."""
    names: dict[Path, str] = {}
    exports: dict[Path, list[str]] = {}
    definitions: list[str] = []

    def define(path: Path) -> str:
        if path in names and path not in exports:
            raise ImportError(f"{path.name} imports itself in a circle.")
        if path not in names:
            names[path] = f"module{len(names)}"
            source = path.read_text(encoding="utf-8")
            body = _EXPORT.sub("", _IMPORT.sub(lambda found: take(found, path), source))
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
