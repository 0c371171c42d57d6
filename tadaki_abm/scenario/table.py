"""The value of a parameter that stands for a table, as `fleet` and `leader` can."""

import hashlib
from pathlib import Path


class Table(str):
    """A table's name, which carries the table's data wherever the value goes.

    The name is that of a file, or such as 'table 1a2b3c4d' for a DataFrame. It is what results and
    messages show. A file is read when it is first needed, and then never again for this value. So
    the copies of a scenario and the workers of a sweep all have the same data, while a new
    scenario reads the file as it is by then.
    """

    is_file = True

    @property
    def released_name(self) -> str:
        """What release 0.8.0 called it in a results folder."""
        return str(vars(self).get("_released_name", self))

    @staticmethod
    def name_for(content: bytes) -> str:
        """That of a DataFrame with this content."""
        return f"table {hashlib.sha256(content).hexdigest()[:8]}"

    @property
    def is_at_hand(self) -> bool:
        """Whether its data can be had."""
        return not self.is_file or Path(self).exists()
