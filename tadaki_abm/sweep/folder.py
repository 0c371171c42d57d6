"""Claiming a folder for one piece of work, so that it can resume and nothing else is harmed."""

import json
import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import PARTIAL, read_text, write_json
from tadaki_abm.support.version import __version__

FORMAT_VERSION = 1
MANIFEST = "manifest.json"

_LOCK = ".lock"
_HARMLESS = (_LOCK, f"{MANIFEST}*{PARTIAL}", ".DS_Store", "Thumbs.db", "desktop.ini")


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """The manifest of a results folder, or None if the folder is missing or empty."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder.")
    paths = folder.iterdir() if folder.exists() else ()
    names = sorted(path.name for path in paths if not any(map(path.match, _HARMLESS)))
    if not names:
        return None
    manifest = None
    with suppress(ValueError):
        manifest = json.loads(read_text(folder / MANIFEST, 500_000_000))
    if not isinstance(manifest, dict) or not {"format_version", "versions"} <= manifest.keys():
        raise InputError(
            f"{folder} holds other files ({', '.join(names[:3])}) and no manifest of tadaki-abm. "
            "It was left as it is: choose another folder."
        )
    if manifest["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{folder} is in format {manifest['format_version']}, and this tadaki-abm reads format "
            f"{FORMAT_VERSION}. Upgrade it."
        )
    return manifest


@contextmanager
def claim(folder: Path, identity: dict[str, Any], **details: Any) -> Iterator[dict[str, Any]]:
    """Hold a folder that is empty or was begun with the same `identity`, and give its manifest.

    `details` go into a new manifest, and need not match an old one.
    """
    _matching_manifest(folder, identity)  # before the lock, whose file would be a change
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / _LOCK)  # the system frees it when its process dies
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another process is writing to {folder}. Wait for it, or choose another folder."
        ) from None
    try:
        manifest = _matching_manifest(folder, identity)
        for abandoned in folder.glob(f"*{PARTIAL}"):  # by a process that was killed
            abandoned.unlink()
        if manifest is None:
            manifest = {
                "format_version": FORMAT_VERSION,
                **identity,
                **details,
                "versions": versions(),
            }
            write_json(folder / MANIFEST, manifest)
        yield manifest
    finally:
        lock.release()


def require_same_version(folder: Path, manifest: dict[str, Any]) -> None:
    """Refuse to add results to those of another release, which may compute differently."""
    if (begun := manifest["versions"].get("tadaki-abm")) != __version__:
        raise InputError(
            f"{folder} was begun with tadaki-abm {begun}, and this is {__version__}. Finish it "
            "with that version, or choose another folder."
        )


def versions() -> dict[str, str]:
    """The versions of the packages that results depend on."""
    packages = {name: version(name) for name in ("mesa", "numba", "numpy", "pandas")}
    return {"tadaki-abm": __version__, "python": platform.python_version(), **packages}


def _matching_manifest(folder: Path, identity: dict[str, Any]) -> dict[str, Any] | None:
    manifest = read_manifest(folder)
    for key, wanted in identity.items():
        if manifest is None or (found := manifest.get(key)) == wanted:
            continue
        if key == "sources" and isinstance(found, dict):
            # Versions differ in what they fingerprint, so only what both have can be compared.
            wanted = {name: wanted[name] for name in wanted if name in found}
            if wanted.items() <= found.items():
                continue
        if isinstance(found, dict):
            key = next((name for name in wanted if found.get(name) != wanted[name]), key)
        raise InputError(
            f"{folder} holds a different sweep or study (it differs in {key}). It was left as it "
            "is: choose another folder."
        )
    return manifest
