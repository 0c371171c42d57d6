"""A fitted setting names the parameters that its data left unidentified, and its user is told."""

import logging
from collections.abc import Collection
from pathlib import Path

from tadaki_abm.support.errors import InputError
from tadaki_abm.support.textfile import read_toml

UNIDENTIFIED = "unidentified"
"""The key under which a file lists them."""

logger = logging.getLogger(__name__)


def repeat_doubt(path: Path, max_bytes: int, replaced: Collection[str] = ()) -> None:
    """Log a warning about those of a file's that the user has not `replaced`."""
    names = read_toml(path, max_bytes).get(UNIDENTIFIED, [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f'{path}: {UNIDENTIFIED} must be a list of names, such as ["noise"].')
    if names := [name for name in names if name not in replaced]:
        logger.warning(
            "Warning: the fit in %s did not identify %s. Other values fit its data about as well, "
            "so check whether they change this result.",
            path,
            ", ".join(names),
        )
