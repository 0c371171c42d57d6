"""A model's DataCollector."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from mesa import DataCollector


class RunCollector(DataCollector):
    """Collects the time (s), and the mean V and the range R of the speeds (m/s), at every step."""

    def __init__(self) -> None:
        super().__init__({"time": "elapsed", "V": "V", "R": "R"})

    def report(self, measures: Mapping[str, Any]) -> None:
        """Put a finished run's measures in every row, since `batch_run` may read any of them."""
        rows = len(self.model_vars["time"])
        self.model_vars |= {name: [value] * rows for name, value in measures.items()}

    def get_model_vars_dataframe(self) -> pd.DataFrame:
        """A row per step. The measures of the whole run are left to the model's `summary()`."""
        return pd.DataFrame({name: self.model_vars[name] for name in self.model_reporters})
