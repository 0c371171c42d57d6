"""Loading a user's class or function by its name."""

import importlib
import sys
from functools import reduce

from tadaki_abm.support.errors import InputError
from tadaki_abm.support.fingerprints import look_in_working_folder


def import_class(name: str, role: str, noun: str = "class") -> object:
    """What 'module:Class' names. `role` and `noun` are for messages, such as 'driver'."""
    module_name, _, attribute = name.partition(":")
    if module_name not in sys.modules:
        look_in_working_folder()
    path = module_name.removesuffix(".py")
    try:
        module = importlib.import_module(path)
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        is_found = not isinstance(error, ImportError) or not f"{path}.".startswith(f"{error.name}.")
        hint = (
            "" if is_found else " Its module must be installed, or be a file in the working folder."
        )
        raise InputError(f"Cannot load the {role} {name}: {cause.rstrip('.')}.{hint}") from error
    try:
        return reduce(getattr, attribute.split("."), module)
    except AttributeError:
        raise InputError(f"The module {module_name} has no {noun} {attribute!r}.") from None
