"""A signature that lists every parameter as a keyword, though each is defined only once."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import Any

from pydantic import BaseModel


def with_keywords(kind: type[Any], parameters: type[BaseModel]) -> Callable[..., None]:
    """An `__init__` for `kind` that calls the inherited one, and shows these fields as keywords."""

    @wraps(kind.__init__)
    def init(self: Any, *arguments: Any, **keywords: Any) -> None:
        super(kind, self).__init__(*arguments, **keywords)

    *named, rest = signature(kind.__init__).parameters.values()
    added = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=field.default)
        for name, field in parameters.model_fields.items()
    ]
    vars(init)["__signature__"] = signature(kind.__init__).replace(
        parameters=[*named, *added, rest]
    )
    return init
