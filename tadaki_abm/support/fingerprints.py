"""Which text a class or a function was made from.

Python keeps a module as it was loaded, whatever is edited.
"""

import ast
import hashlib
import importlib
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, ClassVar, NamedTuple

OWN_PACKAGE = __name__.partition(".")[0]


class Source(NamedTuple):
    """A module's file, as it was when the module was loaded."""

    file: str
    digest: str
    imports: tuple[str, ...]

    @property
    def is_edited(self) -> bool:
        """Whether the file now says something else."""
        path = Path(self.file)
        return path.is_file() and digest_of(path.read_bytes()) != self.digest


class Origin(NamedTuple):
    """What a class was when it was defined."""

    sources: dict[str, Source]
    """By module: its own, and those that it imports, apart from other installed packages."""
    attributes: dict[str, Any]
    token: str
    """New with each definition, since a module may also read files that nobody can list."""


class Fingerprinted:
    """Notes each subclass's `Origin`, by which a sweep tells that its workers run the same code."""

    _origin: ClassVar[Origin]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        cls._origin = origin_of(cls)


_loaded: dict[str, tuple[object, Source]] = {}


def digest_of(content: bytes) -> str:
    """A fingerprint."""
    return hashlib.sha256(content).hexdigest()


def origin_of(kind: type) -> Origin:
    """To be taken as the class is defined, while its files are as Python has just read them."""
    return Origin(sources_of(kind.__module__), plain_attributes(kind), uuid.uuid4().hex)


@lru_cache(maxsize=256)
def origin_of_function(function: Any) -> Origin:
    """The same for a function, whose definition gives no sign. So it is taken on first use."""
    return Origin(sources_of(function.__module__), {}, uuid.uuid4().hex)


def sources_of(name: str) -> dict[str, Source]:
    """Those of a user's module, and of the modules of the user's that it imports."""
    sources: dict[str, Source] = {}
    if name.partition(".")[0] != OWN_PACKAGE and (own := as_loaded(name)):
        path = Path(own.file).absolute()
        depth = name.count(".") + (path.stem == "__init__")
        sources[name] = own
        _add_imports(own, path.parents[min(depth, len(path.parents) - 1)], sources)
    return sources


def as_loaded(name: str) -> Source | None:
    """A loaded module's file as it was first seen, or None where there is no such file."""
    module = sys.modules.get(name)
    if not (file := getattr(module, "__file__", None)):
        return None
    loading = getattr(module, "__spec__", None) or module  # a reload makes a new spec
    if name not in _loaded or _loaded[name][0] is not loading:
        if not Path(file).is_file():
            return None
        _loaded[name] = loading, _read(name, Path(file))
    return _loaded[name][1]


def plain_attributes(kind: type) -> dict[str, Any]:
    """A class's public numbers, texts and tuples of them, inherited ones included."""
    values = {name: value for base in reversed(kind.__mro__) for name, value in vars(base).items()}
    return {name: v for name, v in values.items() if not name.startswith("_") and _is_plain(v)}


def methods_of(kind: type) -> list[Any]:
    """What the methods of a class do, for one that has no file to tell it by."""
    methods = vars(kind).items()
    return [(name, *behaviour_of(each)) for name, each in methods if isinstance(each, FunctionType)]


def behaviour_of(function: FunctionType) -> tuple[Any, ...]:
    """Its instructions, and the plain values from outside that it reads."""
    values = [function.__globals__.get(each) for each in function.__code__.co_names]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # one that is still empty
            values.append(cell.cell_contents)
    return _instructions(function.__code__), list(filter(_is_plain, values))


def _is_plain(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return isinstance(value, int | float | str)


def _instructions(code: CodeType) -> tuple[Any, ...]:
    inner = [_instructions(each) for each in code.co_consts if isinstance(each, CodeType)]
    return code.co_code, code.co_names, list(filter(_is_plain, code.co_consts)), inner


def _read(name: str, path: Path) -> Source:
    content = path.read_bytes()
    imports: list[str] = []
    with suppress(SyntaxError, ValueError, ImportError):  # such as a compiled module
        package = name if path.stem == "__init__" else name.rpartition(".")[0]
        imports.extend(_imports(ast.parse(content), package))
    return Source(str(path), digest_of(content), (name.rpartition(".")[0], *imports))


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def _add_imports(source: Source, root: Path, sources: dict[str, Source]) -> None:
    package = next(iter(sources)).partition(".")[0]
    for name in source.imports:
        top = name.partition(".")[0]
        if not name or name in sources or top == OWN_PACKAGE:
            continue
        folder = root if _file_of(top, root) or (root / top).is_dir() else _folder_with(top)
        # Among installed packages, the others are no more the driver's than NumPy is.
        if folder is None or (top != package and _is_installed(top, folder)):
            continue
        if path := _file_of(name, folder):
            sources[name] = as_loaded(name) or _read(name, path)
            _add_imports(sources[name], root, sources)


def _file_of(module: str, folder: Path) -> Path | None:
    base = folder.joinpath(*module.split("."))
    return next(filter(Path.is_file, (base / "__init__.py", Path(f"{base}.py"))), None)


def _folder_with(top: str) -> Path | None:
    """Where Python finds a top-level module or package, unless it is one of Python's own."""
    with suppress(ImportError, ValueError):
        if top not in sys.stdlib_module_names and (spec := find_spec(top)):
            place = next(iter(spec.submodule_search_locations or ()), spec.origin)
            return Path(place).parent if place else None
    return None


def _is_installed(top: str, folder: Path) -> bool:
    return folder.name.endswith("-packages") or any(folder.glob(f"{top}-*.dist-info"))


def look_in_working_folder() -> None:
    """Let imports find the user's files, which a console script, unlike `python`, does not."""
    # It goes last, so that a stray file there cannot stand in for an installed package.
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    importlib.invalidate_caches()
