"""The parameters that a rule declares with `parameter`, and checking values for them."""

import inspect
from collections.abc import Mapping
from functools import lru_cache
from types import FunctionType
from typing import Any, NamedTuple

from pydantic import create_model
from pydantic.fields import FieldInfo

from tadaki_abm.support.errors import InputError
from tadaki_abm.support.validation import Checked, parameter

Value = float | int | bool


class Declared(NamedTuple):
    """One parameter of a rule. Its default is the class's attribute of the same name."""

    type: type
    meaning: str
    unit: str
    low: float | None
    high: float | None

    def checked(self, name: str, value: Any) -> Value:
        """The value in the parameter's type, if it is possible. A message calls it `name`."""
        try:
            checked: Value = _checker(self)(value=value).value
        except InputError as error:
            raise InputError(str(error).replace("value", name, 1)) from None
        return checked


def declared_in(kind: type) -> Mapping[str, Declared]:
    """Those of a class's own body. Each is replaced there by its default, a plain number."""
    annotations, found = inspect.get_annotations(kind), {}
    for name, field in list(vars(kind).items()):
        if isinstance(field, FieldInfo):
            written = annotations.get(name, bool if isinstance(field.default, bool) else float)
            found[name] = declared = declared_as(field, getattr(written, "__name__", str(written)))
            setattr(kind, name, declared.checked(f"{kind.__name__}.{name}", field.default))
    return found


def declared_as(field: FieldInfo, type_name: str = "float") -> Declared:
    """What `parameter` was told."""
    limits = {
        key: getattr(m, key) for m in field.metadata for key in ("ge", "le") if hasattr(m, key)
    }
    extra: Any = field.json_schema_extra or {}
    kind = {"int": int, "bool": bool}.get(type_name, float)
    return Declared(
        kind, field.description or "", extra.get("unit", ""), limits.get("ge"), limits.get("le")
    )


@lru_cache(maxsize=256)
def _checker(declared: Declared) -> Any:
    field = parameter(0, "", low=declared.low, high=declared.high)
    return create_model("Value", __base__=Checked, value=(declared.type, field))


def adds_methods(kind: type, to: type) -> bool:
    """Whether a class, or one that it mixes in, has code beyond its nearest base of a family."""
    parent = next(base for base in kind.__mro__[1:] if issubclass(base, to))
    return any(
        isinstance(value, FunctionType | property | staticmethod | classmethod)
        for base in set(kind.__mro__) - set(parent.__mro__)
        for name, value in vars(base).items()
        if name != "__annotate_func__"  # Python 3.14 keeps annotations as a function
    )
