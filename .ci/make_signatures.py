"""Writes tadaki_abm/signatures.pyi, from which editors complete keywords and results' fields.

An editor does not run code, so it cannot see the keywords that come from a scenario's fields, nor
the keys of a result. This spells them out, from the definitions and from a small run of each study.
Run it after a change to either. A test fails while the file is out of date.
"""

import inspect
import logging
import textwrap
from importlib import import_module
from pathlib import Path

from pydantic import Field

import tadaki_abm as package
from tadaki_abm.roads import all_parameters
from tadaki_abm.studies.objective import Objective
from tadaki_abm.studies.tuning.goal import Goal
from tadaki_abm.trajectories.reading.options import ReadOptions

ROOT = Path(__file__).parent.parent
STUB = ROOT / "tadaki_abm/signatures.pyi"
HEAD = """# Written by .ci/make_signatures.py, for editors. Do not edit it.
# ruff: noqa
# fmt: off
# mypy: disable-error-code="override, misc, assignment"
from typing import Any
"""
SHORT = {"duration": 30, "warmup": 15, "control_start": 5}
ROADS = [
    SHORT | {"n_vehicles": 8, "circumference": 90},
    SHORT | {"road": "open", "road_length": 100},
    SHORT | {"road": "platoon", "n_vehicles": 2},
]
BRIEF = {"budget": 200, "workers": 1}


def sample_results():
    """By the name of a function, results that have all its keys between them."""
    stored = ROOT / "tests/released/0.8.0/stored"
    scan = package.BatchRunner(ROADS[0] | {"n_cavs": 1, "kappa": [2, 3, 4, 5, 6]}, workers=1)
    tuning = BRIEF | {"seeds": 2, "unseen": False, "only": "kappa"}
    fit = {"driver": "idm", "only": "headway", "generations": 2, "gaps_only": True, "piece": 10}
    return {
        "run": [package.run(road, seed=0) for road in ROADS],
        "optimize": [package.optimize(road, **BRIEF) for road in ROADS],
        "tune": [package.tune(road, **tuning) for road in ROADS],
        "compare": [package.compare(ROADS[0], kappa=5, seeds=2, workers=1)],
        "frontier": [package.frontier(scan)],
        "stability": [package.stability(n_vehicles=8), package.stability(road="platoon")],
        "analyze": [package.analyze(stored / "ring.csv", compare=True)],
        "calibrate": [package.calibrate(stored / "pairs.csv", **fit)],
    }


def fields_of(*kinds):
    return {name: field for kind in kinds for name, field in kind.model_fields.items()}


def definition(name, function, fields, returns, indent=""):
    """A `def` with a function's own arguments, and then these fields as keywords."""
    own = [p for p in inspect.signature(function).parameters.values() if p.kind != p.VAR_KEYWORD]
    defaults = {p.name: p.default for p in own if p.kind == p.KEYWORD_ONLY}
    defaults |= {name: field.default for name, field in fields.items() if name not in defaults}
    defaults |= {"seed": None, "cav": None, "human": None} if "noise_seed" in defaults else {}
    first = [
        "self" if p.name == "self" else argument(p.name, p.default)
        for p in own
        if p.kind != p.KEYWORD_ONLY
    ]
    parts = [*first, "*", *(argument(*each) for each in defaults.items()), "**others:~Any"]
    lines = wrapped(f"def {name}({', '.join(parts)})~->~{returns}:", indent, more="    ")
    summary = (inspect.getdoc(function) or "").partition("\n")[0] if not indent else ""
    return f'{lines}\n    """{summary}"""' if summary else f"{lines} ..."


def argument(name, default):
    if default is inspect.Parameter.empty:
        return f"{name}:~Any"
    is_plain = default is None or isinstance(default, int | float | str | tuple)
    return f"{name}:~Any~=~{repr(default) if is_plain else '...'}"


def wrapped(text, indent, more=""):
    """Broken at spaces. A tilde is a space at which no line may break."""
    lines = textwrap.wrap(
        text, 98, initial_indent=indent, subsequent_indent=indent + more, break_on_hyphens=False
    )
    return "\n".join(lines).replace("~", " ")


def subclass(kind, body):
    """The import of a class under another name, and a subclass under its own."""
    name = kind.__name__
    return f"from {kind.__module__} import {name} as _{name}\nclass {name}(_{name}):\n{body}"


def stub():
    anywhere, parts, done = all_parameters(), [], set()
    for name in ("RingRoadModel", "OpenRoadModel", "PlatoonModel"):
        model = getattr(package, name)
        fields = fields_of(model.scenario_class) | {"fleet": anywhere["fleet"]}
        for kind in (model, model.scenario_class):
            parts.append(
                subclass(kind, definition("__init__", kind.__init__, fields, "None", " " * 4))
            )
            done.add(kind.__name__)
    # The ring's defaults, where roads differ.
    anywhere |= fields_of(package.Scenario)
    anywhere["road"], with_cavs = Field("ring"), {"n_cavs": Field(1)}
    keywords = {
        "run": anywhere,
        "optimize": {n: f for n, f in anywhere.items() if n != "kappa"}
        | with_cavs
        | fields_of(Objective),
        "tune": anywhere | with_cavs | fields_of(Goal),
        "compare": anywhere | with_cavs | fields_of(Objective),
        "frontier": fields_of(Objective),
        "stability": anywhere,
        "analyze": fields_of(ReadOptions),
        "calibrate": fields_of(ReadOptions, package.DriverParams),
    }
    for name, results in sample_results().items():
        kind = type(results[0])
        keys = dict.fromkeys(key for result in results for key in result)
        new = [key for key in keys if key.isidentifier() and not hasattr(kind, key)]
        fields = wrapped("; ".join(f"{key}:~Any" for key in new), " " * 4).replace(";\n", "\n")
        parts.append(subclass(kind, fields))
        parts.append(definition(name, getattr(package, name), keywords[name], kind.__name__))
        done.add(name)
    reproduction = import_module(package.reproduce.__module__).Reproduction
    parts.append(subclass(reproduction, "    claims: Any; agreeing: Any; out: Any"))
    parts.append(definition("reproduce", package.reproduce, {}, "Reproduction"))
    for name in sorted(set(package.__all__) - done - {"reproduce"}):
        parts.append(f"from {getattr(package, name).__module__} import {name} as {name}")
    exports = wrapped(f"__all__~=~{package.__all__}", "", more="    ")
    return "\n".join([HEAD, *parts, exports]) + "\n"


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # about the sample runs, which are too short to mean anything
    STUB.write_text(stub(), encoding="utf-8")
