"""Units that files use, and their factors to SI."""

import re

from tadaki_abm.trajectories.reading.recording import Unreadable

FOOT = 0.3048
DEGREES = ("deg", "degree", "degrees", "°")
_MILE = 1609.344
_SPELLINGS = {
    "time": {
        "s sec secs second seconds": 1.0,
        "ms msec millis millisecond milliseconds": 0.001,
        "us µs usec microseconds": 1e-6,
        "ns nsec nanoseconds": 1e-9,
        "min mins minute minutes": 60.0,
        "h hr hour hours": 3600.0,
    },
    "position": {
        "m meter meters metre metres": 1.0,
        "cm": 0.01,
        "mm": 0.001,
        "km": 1000.0,
        "ft foot feet": FOOT,
        "mi mile miles": _MILE,
    },
    "speed": {
        "m/s mps ms m_s ms-1 m/sec meter/second meters/second metres/second meters_per_second": 1.0,
        "km/h kmh kph kmph km_h": 1 / 3.6,
        "ft/s fps ft_s ftps feet/s ft/sec feet/second": FOOT,
        "mph mi/h": _MILE / 3600,
    },
    "acceleration": {"m/s2 m/s^2 m/s² mps2 ms2 m_s2 m/s/s": 1.0, "ft/s2 ft/s^2 ft/s² fps2": FOOT},
}
_FACTORS = {
    quantity: {name: factor for names, factor in spellings.items() for name in names.split()}
    for quantity, spellings in _SPELLINGS.items()
}
# A heading such as 'v_Vel(m)' names only the unit of length, and means it per second.
for _quantity in ("speed", "acceleration"):
    _FACTORS[_quantity] |= {k: f for k, f in _FACTORS["position"].items() if f in (1.0, FOOT)}


def is_unit(unit: str) -> bool:
    """Whether this spells a unit of any quantity."""
    return unit in DEGREES or any(unit in factors for factors in _FACTORS.values())


def is_only_unit_of(quantity: str, unit: str | None) -> bool:
    """Whether this spells a unit of that quantity, and of no other."""
    return [each for each, factors in _FACTORS.items() if unit in factors] == [quantity]


def to_si(quantity: str, unit: str) -> float:
    """The factor from `unit` to SI. A time may also be counted in frames, as in '25Hz'."""
    spelt = unit.lower().replace(" ", "")
    rate = re.fullmatch(r"(\d{1,6}(?:\.\d+)?)(?:hz|fps)", spelt)
    if quantity == "time" and rate and float(rate[1]):
        return 1 / float(rate[1])
    if spelt not in _FACTORS[quantity]:
        known = ", ".join(names.split()[0] for names in _SPELLINGS[quantity])
        option = f" with `{quantity}_unit`" if quantity != "acceleration" else ""
        raise Unreadable(f"{unit!r} is no known unit of {quantity}. Give one of {known}{option}.")
    return _FACTORS[quantity][spelt]


def speed_unit_near(factor: float) -> str | None:
    """The unit of speed that has about this factor to SI, if there is one."""
    units = _SPELLINGS["speed"].items()
    return next((names.split()[0] for names, f in units if abs(factor / f - 1) < 0.04), None)
