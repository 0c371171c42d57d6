"""Write reference/parameters.md from the definitions. A test fails while that page is stale."""

from pathlib import Path

from tadaki_abm import OpenScenario, PlatoonScenario, Scenario
from tadaki_abm.scenario import FleetParams, RoadScenario

PAGE = Path(__file__).parent.parent / "reference/parameters.md"
INTRODUCTION = """<!-- Written by docs/tools/parameters.py. Do not edit it. -->
# Parameters

A parameter has the same name in Python, in a sweep file and as a column of the results. On the
command line it has dashes: `n_vehicles=28` becomes `--n-vehicles 28`, and `kick=False` becomes
`--no-kick`.

`road` chooses `ring`, which is the default, `open`, `platoon` or
[your own road](../guides/own-road.md). A parameter of another road is refused. Each
[driver](drivers.md) adds parameters of its own, which `tadaki drivers` lists. The symbols are
those of the paper. A run can last up to 1,000,000 s. A ring can have 100,000 vehicles, a platoon
1,000 followers, and the open road a length from 100 m to 100 km.
"""
HEADER = "| Parameter | Default | Meaning | Symbol |\n|---|---|---|---|"
ROADS = {"The ring": Scenario, "The open road": OpenScenario, "The platoon": PlatoonScenario}


def row(kind, name):
    field = kind.model_fields[name]
    default = f"{field.default:g}" if type(field.default) is float else str(field.default).lower()
    symbol = kind.symbol(name).replace("*", r"\*")
    unit = f" ({kind.unit(name)})" if kind.unit(name) else ""
    return f"| `{name}` | {default} | {field.description}{unit} | {symbol} |"


def rows(kind):
    return [row(kind, name) for name in kind.model_fields if name != "road"]


def page():
    shared = rows(RoadScenario) + rows(FleetParams)
    tables = {"All roads": shared}
    for title, kind in ROADS.items():
        tables[title] = [each for each in rows(kind) if each not in shared]
    sections = ("\n".join([f"## {title}\n", HEADER, *own, ""]) for title, own in tables.items())
    return "\n".join([INTRODUCTION, *sections])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
