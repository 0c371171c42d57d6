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
    """The base class of all results.

    A result has the keys that its command prints with ``--json``. You can read a key as
    ``result["mean_speed"]`` or as ``result.mean_speed``. A key that ends in `_ci` is the 95%
    confidence interval of the key without that ending.
    """

    facts: dict[str, Any]

    @property
    def warnings(self) -> list[str]:
        """Sentences that say why the result may mislead. The list is usually empty."""
        return list(self.facts.get("warnings", ()))

    def to_dict(self) -> dict[str, Any]:
        """Return a copy in plain types, which `json.dumps` accepts. A missing value is None."""
        return dict(jsonable(self.facts))

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the result in a new figure, or only its main panel in `ax`. Return the figure.

        The plot follows your `rcParams`, where you have changed Matplotlib's defaults.
        """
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
