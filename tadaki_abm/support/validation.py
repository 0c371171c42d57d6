"""Checking of parameters with pydantic, and its findings in words that a user can act on."""

import os
import re
from typing import Annotated, Any, Literal, Self, TypeVar, cast, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from tadaki_abm.support.errors import InputError, did_you_mean
from tadaki_abm.support.wording import quoted

Value = TypeVar("Value")

Engine = Literal["compiled", "mesa"]


def parameter(
    default: Value,
    meaning: str,
    unit: str = "",
    symbol: str = "",
    *,
    low: float | None = None,
    high: float | None = None,
) -> Value:
    """Declare a parameter of a rule or of a road.

    The annotation makes it a `float`, an `int` or a `bool`. Sweeps, the app's sliders, tuning and
    fitting all use this declaration.

    Args:
        default: Its value unless a user gives another.
        meaning: A few words for help texts and labels.
        unit: Its unit, such as "m/s".
        symbol: Its symbol in the literature.
        low: The lowest value allowed.
        high: The highest value allowed.
    """
    extra: dict[str, Any] = {"unit": unit, "symbol": symbol}
    return Field(default, description=meaning, json_schema_extra=extra, ge=low, le=high)


def check_engine(engine: str) -> Engine:
    """The engine of this name."""
    if engine not in get_args(Engine):
        raise InputError(f"Unknown engine {engine!r}. {did_you_mean(engine, get_args(Engine))}")
    return cast(Engine, engine)


def respelt(value: Any, kind: Any) -> Any:
    """The word of a Literal in the type `kind` that differs from `value` in letter case at most."""
    if isinstance(value, str):
        for part in get_args(kind):
            if isinstance(part, str) and part.lower() == value.lower():
                return part
            value = respelt(value, part)
    return value


def check_file_name(name: Any) -> str:
    """The name as text."""
    if not isinstance(name, str | os.PathLike) or not str(name).strip():
        raise ValueError("be the name of a file")
    # The name goes into result tables, where a spreadsheet would run '=…' as a formula.
    return re.sub(r"^(?=[=+\-@\s])", "./", os.fspath(name))


FileName = Annotated[str, PlainValidator(check_file_name)]


def as_cell(text: str) -> str:
    """A user's text, with the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^(?=[=+\-@])", "'", text)


class Checked(BaseModel):
    """A frozen set of parameters that raises InputError for any that it cannot accept."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_explain(error, type(self), values)) from None

    @field_validator("*", mode="before")
    @classmethod
    def _unwrap(cls, value: Any, info: ValidationInfo) -> Any:
        if getattr(value, "ndim", None) == 0:  # a NumPy scalar, as a row of a table gives
            value = value.item()
        kind = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and kind is not bool:
            raise ValueError("not be true or false")
        return respelt(value, kind)

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError(
            f"{name} cannot be assigned. Use model.update({name}=...) on a running model, or "
            f".changed({name}=...) for a copy of these parameters."
        )

    def changed(self, **changes: Any) -> Self:
        """A checked copy with some parameters changed."""
        return type(self)(**{**dict(self), **changes})

    @classmethod
    def unit(cls, name: str) -> str:
        """A parameter's unit, or '' for a pure number."""
        return cast(dict[str, str], cls.model_fields[name].json_schema_extra)["unit"]

    @classmethod
    def symbol(cls, name: str) -> str:
        """A parameter's symbol in the paper, or ''."""
        return cast(dict[str, str], cls.model_fields[name].json_schema_extra)["symbol"]

    @classmethod
    def label(cls, name: str) -> str:
        """A parameter's name with its unit, for an axis or a column."""
        return f"{name} ({cls.unit(name)})" if cls.unit(name) else name


def _explain(error: ValidationError, model: type[Checked], values: dict[str, Any]) -> str:
    """One message about the first parameter at fault."""
    problems = error.errors()
    if not problems[0]["loc"]:  # a combination of parameters, already explained
        return str(problems[0]["ctx"]["error"])
    name = str(problems[0]["loc"][0])
    if name not in model.model_fields:
        return f"Unknown parameter {name!r}. {did_you_mean(name, model.model_fields)}"
    if name not in values:
        return f"{name} is missing."
    # A parameter with alternatives, such as a number or 'auto', fails once for each.
    own = [problem for problem in problems if problem["loc"][0] == name]
    inner = own[0].get("ctx", {}).get("error")
    if isinstance(values[name], dict) and isinstance(inner, InputError):  # a table, explained
        return f"{name}: {inner}"
    needs = ", or ".join(dict.fromkeys(_need(problem["msg"]) for problem in own))
    what = "each item" if isinstance(own[0]["loc"][-1], int) else "it"
    sentence = f"`{name}` = {quoted(values[name])} is not possible: {what} must {needs}"
    return sentence if sentence.endswith((".", "?")) else f"{sentence}."


def _need(message: str) -> str:
    """Pydantic's message as what follows 'it must'."""
    need = re.sub(r"^((Input|String|List) should|Value error,) ", "", message)
    need = re.sub(r", (unable to|got a) .*| or instance of .*| after validation", "", need)
    for theirs, ours in {
        "a valid integer": "a whole number",
        "a valid number": "a number",
        "a valid boolean": "true or false",
        "a valid string": "text in quotes",
        "a valid tuple": "a list in square brackets",
        "a valid list": "a list in square brackets",
        "a valid dictionary": "a table of names and values",
        "greater than or equal to": "at least",
        "less than or equal to": "at most",
    }.items():
        need = need.replace(theirs, ours)
    return need
