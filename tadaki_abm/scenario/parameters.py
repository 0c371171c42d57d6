"""The parameters that every road has: those of the drivers, of the advice and of the run."""

from typing import Annotated, Any, Literal

from pydantic import Field

from tadaki_abm.scenario.driver_names import ADAPTIVE_SEEK, DriverChoice
from tadaki_abm.support.validation import Checked, parameter

MAX_VEHICLES = 100_000
MAX_SEED = 2**63 - 1
LEAST_SPEED, MOST_SPEED = 0.001, 100
LOWEST_KAPPA = 0.1
"""The least advised speed that any search tries (m/s)."""
CAV_AMOUNTS = ("n_cavs", "cav_share")
"""The two ways to say how many vehicles are controlled."""
PER_SEED = "noise_seed"
"""The `fleet_seed` that gives each noise seed its own fleet."""
ROLES = {"human": "human_driver", "cav": "cav_driver"}
"""For each prefix of a driver's parameters, the parameter that names the driver."""
SIGN = "sign"
RULE_ROLES = ROLES | {SIGN: "sign_controller"}
"""The same for every rule that declares parameters. Only some roads have signs."""

Speed = Annotated[float, Field(ge=LEAST_SPEED, le=MOST_SPEED)]
Seed = Annotated[int, Field(ge=0, le=MAX_SEED)]
Seconds = Annotated[float, Field(ge=0, le=1_000_000)]
CavCount = Annotated[int, Field(ge=0)] | Literal["all"]
Share = Annotated[float, Field(ge=0, le=1)]
SHARE_MEANING = "Share of the cars that are controlled (unused by 'vsa')"
CAVS_MEANING = "Number of controlled vehicles, or 'all' (unused by 'vsa')"


class DriverParams(Checked):
    """The parameters of an adaptiveSeek driver. The defaults are the paper's calibration."""

    ideal_speed: Speed = parameter(10.49, "Desired speed", "m/s", "v*")
    speed_margin: Annotated[float, Field(ge=0, le=10)] = parameter(
        0.3, "Safety margin per unit of own speed", "s", "κᵥ⁽³⁾"
    )
    closing_margin: Annotated[float, Field(ge=0, le=10)] = parameter(
        1.0, "Safety margin per unit of speed above the leader's", "s", "κd⁽³⁾"
    )
    standstill_margin: Annotated[float, Field(ge=0.01, le=100)] = parameter(
        0.6, "Safety margin at rest", "m", "κc⁽³⁾"
    )
    risk_weight: Annotated[float, Field(ge=0, le=1000)] = parameter(
        10.0, "Weight of the collision risk against the forward reward", "", "−w⁽³⁾"
    )
    speed_tolerance: Annotated[float, Field(ge=0.01, le=10)] = parameter(
        0.7, "Width of the forward reward, as a share of the desired speed", "", "κ⁽¹⁾"
    )
    backward_steepness: Annotated[float, Field(ge=0, le=20)] = parameter(
        10.0, "How fast the penalty for reversing rises", "s/m", "κᵥ⁽²⁾"
    )
    backward_offset: Annotated[float, Field(ge=0, le=10)] = parameter(
        0.25, "Reversing speed at which the penalty reaches 1", "m/s", "κ₀⁽²⁾"
    )
    rationality: Annotated[float, Field(ge=0, le=10_000)] = parameter(
        200.0, "How sharply a driver favours the best action", "", "λ"
    )


class AdviceParams(Checked):
    """What is advised, to whom, and from when."""

    kappa: Speed | Literal["auto"] = parameter(
        6.1, "Advised speed, or 'auto' to follow the density", "m/s", "κ"
    )
    control: Literal["cav", "acc", "vsa"] = parameter(
        "cav", "Who is advised: CAVs (cav), cruise controls at random (acc), or everyone (vsa)"
    )
    placement: Literal["even", "clustered", "random"] = parameter(
        "even", "Where the CAVs are: evenly spaced, one behind another (clustered), or at random"
    )
    compliance: Share = parameter(1.0, "Probability that a driver obeys under 'acc' or 'vsa'")
    control_start: Seconds = parameter(50.0, "Time at which the advice begins", "s")


class RunParams(Checked):
    """The protocol of a run, and who drives."""

    duration: Seconds = parameter(1000.0, "Length of the run", "s")
    warmup: Seconds = parameter(200.0, "Time at which the measuring begins", "s")
    heterogeneity: Annotated[float, Field(ge=0, le=0.9)] = parameter(
        0.05, "Largest relative difference of a driver from the average"
    )
    noise: Annotated[float, Field(ge=0, le=20)] = parameter(
        1.0, "Factor on the noise; 0 switches it off"
    )
    fleet_seed: Seed | Literal["noise_seed"] = parameter(
        0,
        "Seed for the drivers' traits and types, who is controlled and who obeys; 'noise_seed' "
        "gives each noise seed its own fleet",
    )
    noise_seed: Seed | None = parameter(None, "Seed for the noise; drawn and reported if unset")
    human_driver: DriverChoice = parameter(
        ADAPTIVE_SEEK, "How humans drive: a name from 'tadaki drivers', or module:Class"
    )
    cav_driver: DriverChoice = parameter(
        ADAPTIVE_SEEK, "How controlled vehicles drive while advised; as for the humans"
    )
    vehicle_length: Annotated[float, Field(ge=0.1, le=100)] = parameter(
        3.9, "Length of every vehicle", "m", "L"
    )


def shared(group: type[Checked], name: str, default: Any, meaning: str = "") -> Any:
    """A parameter of `group` for a road that has its own default, and perhaps its own meaning."""
    meaning = meaning or str(group.model_fields[name].description)
    return parameter(default, meaning, group.unit(name), group.symbol(name))
