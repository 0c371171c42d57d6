"""What every study gives back."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tadaki_abm.support.textfile import jsonable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FilePath = str | os.PathLike[str]


@dataclass(frozen=True, repr=False, eq=False)
class Result(Mapping[str, Any]):
    """The keys that a command prints with --json, as a mapping and as attributes."""

    facts: dict[str, Any]

    @property
    def warnings(self) -> list[str]:
        """Sentences on why the result may mislead. It is empty if there is no such reason."""
        return list(self.facts.get("warnings", ()))

    def to_dict(self) -> dict[str, Any]:
        """A copy in plain types, which `json.dumps` takes. A value that is missing is None."""
        return dict(jsonable(self.facts))

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the result in a new figure, or its main panel in `ax`. Returns the figure."""
        raise NotImplementedError

    def __getitem__(self, key: str) -> Any:
        return self.facts[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.facts)

    def __len__(self) -> int:
        return len(self.facts)

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("facts", ()):
            raise AttributeError(f"this {type(self).__name__} has no {name!r}")
        return self.facts[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *filter(str.isidentifier, self.facts)]
