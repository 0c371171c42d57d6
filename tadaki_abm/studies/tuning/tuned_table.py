"""Making the table of the driver `tuned`: one tuning of the pacer for each density."""

import json
from collections.abc import Sequence
from math import inf
from typing import Any

from tadaki_abm.drivers.pacer import Pacer
from tadaki_abm.studies.tuning.result import Tuning
from tadaki_abm.studies.tuning.tuner import tune
from tadaki_abm.sweep.folder import versions

_MUCH_FASTER = 1.1
_SLOW_START = {"floor": 0.1, "acceleration": Pacer._declared["acceleration"].low}


def tune_entry(n_vehicles: int, **how: Any) -> Tuning:
    """The pacer for the standard ring with so many vehicles. `how` is for `tune`.

    A search does not see the first 200 s, so it would let the pace fall to nothing in a queue, and
    the ring crawl for minutes. So `floor` is held. Where a much faster ring is only just too risky,
    the search gets under the limit by letting the jam return, and a slow start may do better.
    """
    usual = _tuned(n_vehicles, hold="floor", **how)
    if not (usual.held_back and usual.kappa > _MUCH_FASTER * (usual.paper_kappa or inf)):
        return usual
    slow = _tuned(n_vehicles, cav=_SLOW_START, **how)
    return slow if slow.gain_ci[0] > usual.gain_ci[1] and not slow.breaches else usual


def _tuned(n_vehicles: int, **how: Any) -> Tuning:
    result = tune(n_vehicles=n_vehicles, cav_driver="pacer", unseen=False, **how)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def table_text(results: Sequence[Tuning], budget: int) -> str:
    """As JSON, with a line per entry. Where nothing helps, an entry has no values."""
    made_by = {"command": "tadaki retune", "budget": budget, "versions": versions()}
    entries = ",\n".join(f"    {json.dumps(_entry(result))}" for result in results)
    head = f'{{\n  "format_version": 1,\n  "made_by": {json.dumps(made_by)},\n'
    return f'{head}  "entries": [\n{entries}\n  ]\n}}\n'


def _entry(result: Tuning) -> dict[str, Any]:
    values = {name: result[f"cav.{name}"] for name in Pacer._declared} | {"kappa": result.kappa}
    return {
        "n_vehicles": result.n_vehicles,
        "density": result.n_vehicles / result.circumference,
        "values": values if result.helps else None,
    }
