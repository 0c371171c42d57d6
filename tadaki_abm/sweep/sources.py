"""The code and the policy tables behind a sweep, so that workers and folders have the right ones.

Mesa is imported only where there is a driver to look at, which spares the compiled engine.
"""

import json
import logging
import sys
import threading
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple, Self

from tadaki_abm.control.policy import load_policy, policy_file, policy_text
from tadaki_abm.control.signs import controller_class
from tadaki_abm.scenario import ADAPTIVE_SEEK, FLEET, ROLES, RULE_ROLES, SIGN, plain
from tadaki_abm.scenario.fleet_table import FleetTable, fleet_table
from tadaki_abm.scenario.lane_parameters import LaneRuleChoice
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.fingerprints import (
    OWN_PACKAGE,
    Fingerprinted,
    Origin,
    Source,
    as_loaded,
    behaviour_of,
    digest_of,
    methods_of,
    origin_of_function,
    plain_attributes,
)
from tadaki_abm.sweep.spec import TABLES, Sweep
from tadaki_abm.traffic.lane_rules import lane_rule_of
from tadaki_abm.traffic.requested_measures import Measure, as_text, function_of

_PACKAGE = Path(__file__).parent.parent
# All but the folders that compute no run, so that a new or renamed one cannot escape the check.
_NOT_COMPUTING = ("cli", "ui", "studies", "plots")
_FILES = [
    file
    for file in sorted(_PACKAGE.rglob("*.py"))
    if file.relative_to(_PACKAGE).parts[0] not in _NOT_COMPUTING
]
# As text, so that a checkout with Windows' line ends is the same code.
_OWN_CODE = digest_of("".join(file.read_text(encoding="utf-8") for file in _FILES).encode())
_THIS_PROCESS = uuid.uuid4().hex
_RESTART = "Give every worker the same files, and restart the workers."
_importing = threading.Lock()
_last_tokens: dict[str, str] = {}

logger = logging.getLogger(__name__)

Choice = str | type


class Code(NamedTuple):
    """One rule or measure, as the process that began the sweep has it."""

    modules: dict[str, str]
    """The digest of each module behind it."""
    assigned: dict[str, Any]
    """The class attributes that were changed after its definition."""
    token: str
    """Changes each time that the sender loads the driver."""


@dataclass(frozen=True)
class Sources:
    """Goes with each task. Policies are sent whole, and code is checked on the worker."""

    drivers: dict[Choice, Code] = field(default_factory=dict)
    policies: dict[str, str] = field(default_factory=dict)
    own_code: str = _OWN_CODE
    sender: str = _THIS_PROCESS
    measures: dict[Measure, Code] = field(default_factory=dict)
    controllers: dict[Choice, Code] = field(default_factory=dict)
    lane_rules: dict[LaneRuleChoice, Code] = field(default_factory=dict)

    @classmethod
    def of(cls, sweep: Sweep) -> Self:
        """Check the sweep's drivers, measures, tables and leaders, and note them as they are."""
        drivers = {choice: _code_of(choice, _class_of) for choice in _users_code(sweep)}
        names = _policies(sweep)
        for name in names:
            load_policy(name)
        # Fleets and leaders take what is read here to the workers, within the settings.
        _road_inputs(sweep)
        for fleet in sweep.tables(FLEET):
            fleet_table(fleet)
        return cls(
            drivers,
            {name: policy_text(name) for name in names},
            measures={each: _code_of_function(each, function_of) for each in sweep.requested.own},
            controllers={each: _code_of(each, controller_class) for each in _controllers(sweep)},
            lane_rules={each: _code_of_function(each, lane_rule_of) for each in _lane_rules(sweep)},
        )

    def classes(self) -> dict[Choice, type]:
        """On a worker: each driver's class as the sender has it, or else an InputError."""
        if self.own_code != _OWN_CODE:
            raise InputError(f"A worker runs other code of tadaki-abm than this does. {_RESTART}")
        if self.sender == _THIS_PROCESS:
            return {}
        with _importing:
            for measure, code in self.measures.items():
                _loaded_as_sent(measure, code, function_of, f"measure {as_text(measure)}")
            for rule, code in self.lane_rules.items():
                _loaded_as_sent(rule, code, lane_rule_of, f"lane rule {as_text(rule)}")
            return {
                choice: _as_sent(choice, code, load, noun)
                for codes, load, noun in (
                    (self.drivers, _class_of, "driver"),
                    (self.controllers, controller_class, "controller"),
                )
                for choice, code in codes.items()
            }


def other_drivers(sweep: Sweep) -> list[Choice]:
    """Every driver but the name 'adaptive_seek'. No class counts as that, whatever it inherits."""
    choices = [choice for name in ROLES.values() for choice in sweep.values(name)]
    tables = (each for each in sweep.tables(FLEET) if isinstance(each, FleetTable))
    choices += [choice for table in tables if table.is_at_hand for choice in table.drivers]
    return [choice for choice in dict.fromkeys(choices) if choice != ADAPTIVE_SEEK]


def fingerprints(sweep: Sweep) -> dict[str, str]:
    """What a folder records, so that a resume notices an edit. Our own rules go by the version."""
    found = {}
    classes = {choice: _class_of(choice) for choice in _users_code(sweep)}
    classes |= {choice: controller_class(choice) for choice in _controllers(sweep)}
    for choice, kind in classes.items():
        name = plain(choice)
        for module, source in _modules(kind).items():
            found[f"the code of {name if module == kind.__module__ else module}"] = source.digest
        # No file tells of a class from a notebook, or of the values that a function built it from.
        made = [base for base in kind.__mro__ if "_origin" in vars(base) and not _has_file(base)]
        state = [*map(methods_of, made), plain_attributes(kind)] if made else _assigned(kind)
        key = f"the definition of {name}"  # classes that one function built share their name
        found[key] = digest_of(f"{found.get(key, '')}{state}".encode())
    lane_rules = {as_text(rule): lane_rule_of(rule) for rule in _lane_rules(sweep)}
    for name, function in (sweep.requested.functions() | lane_rules).items():
        sources = origin_of_function(function).sources
        found |= {f"the code of {module}": source.digest for module, source in sources.items()}
        if isinstance(function, FunctionType) and not _has_file(function):
            behaviour = function.__defaults__, behaviour_of(function)
            found[f"the definition of {name}"] = digest_of(repr(behaviour).encode())
    for name in _policies(sweep):
        found[f"the policy {name}"] = digest_of(policy_file(name).read_bytes())
    for fleet in sweep.tables(FLEET):
        columns = {name: tuple(own.tolist()) for name, own in fleet_table(fleet).items()}
        drivers = map(plain, fleet.drivers if isinstance(fleet, FleetTable) else ())
        found[f"the drivers of {fleet}"] = digest_of(f"{columns}{' '.join(drivers)}".encode())
    found |= {name: digest_of(content) for name, content in _road_inputs(sweep).items()}
    return found


def identity_of(sweep: Sweep, manifest: dict[str, Any] | None) -> dict[str, Any]:
    """What a results folder with this manifest must hold to be that of the sweep."""
    model = sweep.model and plain(sweep.model)
    text = json.dumps({"sweep": sweep.as_dict(), "model": model, "sources": fingerprints(sweep)})
    # Release 0.8.0 named a DataFrame by its cells alone. Its speeds are still compared.
    stored = json.dumps(manifest)
    for table in (table for name in TABLES for table in sweep.tables(name)):
        if table.released_name in stored:
            text = text.replace(table, table.released_name)
    return dict(json.loads(text))


def _road_inputs(sweep: Sweep) -> dict[str, bytes]:
    inputs: dict[str, bytes] = sweep.kind.road_type.read_inputs(grid.axes for grid in sweep.grids)
    return inputs


def _users_code(sweep: Sweep) -> list[Choice]:
    """The other drivers, and any Mesa model or road that is not ours."""
    own = (kind for kind in (sweep.model, type(sweep.kind.road_type)) if kind)
    return [
        *other_drivers(sweep),
        *(k for k in own if not k.__module__.startswith(f"{OWN_PACKAGE}.")),
    ]


def _controllers(sweep: Sweep) -> list[Choice]:
    return _other_than_default(sweep, RULE_ROLES[SIGN])


def _lane_rules(sweep: Sweep) -> list[LaneRuleChoice]:
    return _other_than_default(sweep, "lane_rule")


def _other_than_default(sweep: Sweep, name: str) -> list[Any]:
    return [value for value in sweep.axes.get(name, ()) if value != sweep.kind.standard(name)]


def _policies(sweep: Sweep) -> list[str]:
    is_read = isinstance(kappas := sweep.values("kappa"), list) and "auto" in kappas
    return list(sweep.values("policy")) if is_read and "policy" in sweep.kind.model_fields else []


def _class_of(choice: Choice) -> Any:
    if (
        isinstance(choice, type)
        and issubclass(choice, Fingerprinted)
        and not hasattr(choice, "choose_action")
    ):
        return choice  # a model or a road
    from tadaki_abm.drivers.lookup import driver_class

    return driver_class(choice)


def _has_file(kind: type | FunctionType) -> bool:
    module = sys.modules.get(kind.__module__)
    return hasattr(module, "__file__") and getattr(module, kind.__qualname__, None) is kind


def _modules(kind: type) -> dict[str, Source]:
    origins: list[Origin] = [vars(b)["_origin"] for b in kind.__mro__ if "_origin" in vars(b)]
    return {name: source for origin in origins for name, source in origin.sources.items()}


def _assigned(kind: Any) -> dict[str, Any]:
    """Also what a base class had been given before this one was defined."""
    defined = [base._origin.attributes for base in kind.__mro__ if "_origin" in vars(base)]
    return {
        name: value
        for name, value in plain_attributes(kind).items()
        if name not in defined[0] or any(each.get(name, value) != value for each in defined)
    }


def _code_of(choice: Choice, load: Callable[[Any], Any]) -> Code:
    kind = load(choice)
    return Code(_digests(plain(choice), _modules(kind)), _assigned(kind), kind._origin.token)


def _code_of_function(choice: Any, load: Callable[[Any], Any]) -> Code:
    origin = origin_of_function(load(choice))
    return Code(_digests(as_text(choice), origin.sources), {}, origin.token)


def _digests(name: str, sources: dict[str, Source]) -> dict[str, str]:
    """Those of the modules behind a driver or a measure, unless one has since been edited."""
    modules = {module: source for module, source in sources.items() if module != "__main__"}
    for source in modules.values():
        if source.is_edited:
            raise InputError(
                f"{Path(source.file).name} was edited after Python had loaded it, so {name} would "
                "run as it was before. Restart Python, or use importlib.reload: first on the "
                "edited module, then on any that imports it."
            )
    return {module: source.digest for module, source in modules.items()}


def _loaded_as_sent(choice: Any, code: Code, load: Callable[[Any], Any], what: str) -> Any:
    """On a worker: the class or the function that `load` gives, if its code is the sender's."""
    if isinstance(choice, str):
        _unload_if_stale(choice, code)
    try:
        loaded = load(choice)
    except InputError as error:
        raise InputError(f"On a worker: {error}") from None
    if differing := _differing(code, loaded if isinstance(loaded, type) else None):
        raise InputError(
            f"A worker has other code than this for the {what}: the module {differing[0]} differs. "
            f"{_RESTART}"
        )
    return loaded


def _as_sent(choice: Choice, code: Code, load: Callable[[Any], Any], noun: str) -> type:
    kind: type = _loaded_as_sent(choice, code, load, f"{noun} {plain(choice)}")
    if not code.assigned:
        return kind
    names = {"__module__": kind.__module__, "__qualname__": kind.__qualname__}
    return type(kind.__name__, (kind,), code.assigned | names)


def _unload_if_stale(driver: str, code: Code) -> None:
    """Where the workers share the sender's files, loading them again is enough."""
    is_new = _last_tokens.get(driver, code.token) != code.token
    _last_tokens[driver] = code.token
    if is_new or _differing(code):
        for name in code.modules:
            sys.modules.pop(name, None)


def _differing(code: Code, kind: type | None = None) -> list[str]:
    """The modules that this process has loaded, or has made `kind` from, in another form."""
    here = [(name, as_loaded(name)) for name in code.modules]
    here += _modules(kind).items() if kind else []
    return [
        n for n, source in here if source and source.digest != code.modules.get(n, source.digest)
    ]
