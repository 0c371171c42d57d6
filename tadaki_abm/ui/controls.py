"""The page's controls: their names in plain words, their help, and their limits."""

from collections.abc import Mapping
from typing import NamedTuple

from tadaki_abm.scenario import ROADS
from tadaki_abm.ui.menu import offered_drivers, own_drivers

MOST_VEHICLES, MOST_KAPPA, MOST_FOLLOWERS = 50, 12, 20
"""In each lane of a ring, in m/s, and behind a leader."""


class Control(NamedTuple):
    """How the page offers a parameter: as a slider, a menu, or else a switch."""

    label: str
    slider: tuple[float, float, float] | None = None
    """Least, greatest and step. The limits bind links and lessons too."""
    menu: Mapping[str, str] | None = None
    folded: bool = False
    restarts: bool = False
    """Whether a change starts the ring afresh."""
    plain: str = ""
    """Everyday words, which the page shows in place of a technical label."""
    help: str = ""
    per_lane: bool = False
    """Whether the slider's greatest value is for each lane."""

    @property
    def shown(self) -> str:
        """What the page calls it."""
        return self.plain or self.label


class OfferedRoad(NamedTuple):
    """How the page offers a road. It gets each of `CONTROLS` that its scenario has."""

    label: str
    kind: str
    """The scenario's `road`."""
    standard: Mapping[str, float] = {}
    """Where its standard set-up differs from the scenario's defaults."""
    folded: Mapping[str, bool] = {}
    own_controls: Mapping[str, Control] = {}
    left_out: tuple[str, ...] = ()
    always_restarts: bool = False
    """Whether any change starts it afresh, as a platoon needs in order to be settled."""


FOLLOWERS = Control("Followers", (1, MOST_FOLLOWERS, 1), help="How many cars follow the leader.")
_DRIVERS_FOLDED = dict.fromkeys(("ideal_speed", "speed_margin", "noise"), True)

_ADVISED_SPEED = Control(
    "Advised speed κ",
    (0.1, MOST_KAPPA, 0.05),
    plain="Advised speed",
    help="The speed that automated cars, or drivers who obey the speed sign, aim for.",
)
_DESIRED_SPEED = Control(
    "Desired speed", (3, 14, 0.01), help="How fast the drivers would go on an empty road."
)

MOTORWAY = {
    "road_length": 4000, "lanes": 2, "inflow": 3800, "ramp_inflow": 600, "ramp_start": 3000,
    "ramp_end": 3300, "advisory_start": 1000, "advisory_end": 2500, "ideal_speed": 30,
    "speed_margin": 0.5, "closing_margin": 3, "standstill_margin": 1.2,
}  # fmt: skip
"""batch/motorway.toml, which an installed package does not have. A test keeps the two alike."""

OFFERED_ROADS = {
    "ring": OfferedRoad("Ring", "ring", left_out=("cav_share",)),
    "open": OfferedRoad(
        "Open road",
        "open",
        {"inflow": 2600, "bottleneck": 2},
        _DRIVERS_FOLDED,
        left_out=("ramp_inflow",),
    ),
    "motorway": OfferedRoad(
        "Motorway",
        "open",
        MOTORWAY | {"kappa": 10},
        _DRIVERS_FOLDED | {"human_driver": False},
        own_controls={
            "kappa": _ADVISED_SPEED._replace(slider=(1, 30, 0.5)),
            "ideal_speed": _DESIRED_SPEED._replace(slider=(15, 30, 0.5)),
        },
        left_out=("bottleneck",),
    ),
    "platoon": OfferedRoad(
        "Platoon",
        "platoon",
        {"kappa": 7.5},
        _DRIVERS_FOLDED
        | {"control": True, "compliance": True, "human_driver": False, "cav_driver": False},
        own_controls={"n_vehicles": FOLLOWERS},
        left_out=("control_start", "cav_share"),
        always_restarts=True,
    ),
}

CONTROLS = {
    "road": Control(
        "Road",
        menu={name: road.label for name, road in OFFERED_ROADS.items()},
        restarts=True,
        help="A ring, an open road with a bottleneck, a motorway with a ramp, or a platoon: a row "
        "of cars that you lead.",
    ),
    "lanes": Control(
        "Lanes",
        (1, 4, 1),
        restarts=True,
        help="Drivers change to a lane that is faster, if there is room. Automated cars keep "
        "theirs. Each new lane brings as much traffic as the others have.",
    ),
    "inflow": Control(
        "Inflow",
        (0, 3600, 50),
        help="How many cars arrive in an hour. Those that find no room wait to enter.",
        per_lane=True,
    ),
    "ramp_inflow": Control(
        "From the ramp",
        (50, 1500, 50),
        help="How many cars an hour come by the on-ramp. They merge as soon as there is room.",
    ),
    "bottleneck": Control(
        "Bottleneck",
        (1, 4, 0.05),
        help="How many times their usual following distance drivers keep on the marked stretch, "
        "as in a narrow tunnel. At 1 there is no bottleneck.",
    ),
    "arrivals": Control(
        "Arrivals",
        menu={"even": "Even", "random": "Random"},
        folded=True,
        restarts=True,
        help="Whether cars come at even intervals, or by chance and so at times in bunches.",
    ),
    "cav_share": Control(
        "CAVs",
        (0, 1, 0.01),
        plain="Automated cars",
        help="The share of the cars that drive themselves. They aim for the advised speed.",
    ),
    "n_vehicles": Control(
        "Cars",
        (2, MOST_VEHICLES, 1),
        help="How many cars share the ring. A new one waits for a gap that it fits in.",
        per_lane=True,
    ),
    "n_cavs": Control(
        "CAVs",
        (0, MOST_VEHICLES, 1),
        plain="Automated cars",
        help="Cars that drive themselves, drawn as arrows. They aim for the advised speed.",
        per_lane=True,
    ),
    "first_cav": Control(
        "First CAV at",
        (1, MOST_FOLLOWERS, 1),
        folded=True,
        plain="First automated car",
        help="Its place behind the leader.",
    ),
    "leader_speed": Control("Leader's speed", (2, 10, 0.5), help="How fast the leader cruises."),
    "leader_drop": Control(
        "A tap slows by", (0.5, 7, 0.5), help="How much the leader slows down on “Tap the brakes”."
    ),
    "kappa": _ADVISED_SPEED,
    "control_on": Control(
        "Control on",
        plain="Advice on",
        help="When it is off, there is no advice, and all cars drive like humans.",
    ),
    "control": Control(
        "Deployment",
        menu={"cav": "Automated cars", "acc": "Cruise controls", "vsa": "Speed sign"},
        plain="Advice via",
        help="How the advised speed reaches the road: through automated cars, through cruise "
        "controls, whose owners may ignore it, or on a speed sign that everyone sees.",
    ),
    "compliance": Control(
        "Compliance",
        (0, 1, 0.05),
        plain="Obeying",
        help="The share of the drivers who obey the speed sign or their cruise control.",
    ),
    "ideal_speed": _DESIRED_SPEED,
    "speed_margin": Control(
        "Safety margin",
        (0, 1, 0.01),
        plain="Following distance",
        help="Extra room that drivers want ahead, in seconds of travel.",
    ),
    "rationality": Control(
        "Attentiveness",
        (40, 1000, 10),
        folded=True,
        help="How sharply drivers pick the best pedal position. At a low value they "
        "blur good choices with poor ones.",
    ),
    "noise": Control(
        "Noise",
        (0, 5, 0.1),
        plain="Wobble",
        help="Small random errors in driving. 1 is the usual level, and 0 is none.",
    ),
    "human_driver": Control(
        "Human driver",
        menu=offered_drivers(),
        folded=not own_drivers(),
        help="How humans decide. adaptiveSeek weighs its options, and the others follow a rule.",
    ),
    "cav_driver": Control(
        "CAV driver",
        plain="Automated by",
        menu=offered_drivers(),
        folded=not own_drivers(),
        help="How automated cars decide while the advice is on.",
    ),
    "risk_weight": Control(
        "Fear of collision",
        (1, 40, 0.5),
        folded=True,
        help="How much the risk of a crash counts against getting on.",
    ),
    "heterogeneity": Control(
        "Heterogeneity",
        (0, 0.3, 0.01),
        folded=True,
        plain="Variety",
        help="How much the drivers differ from each other. At 0 they are all alike.",
    ),
    "control_start": Control(
        "Control starts at",
        (0, 600, 10),
        plain="Advice starts at",
        folded=True,
        help="No advice is given before this time, so that a jam can grow first.",
    ),
    "fleet_seed": Control(
        "Fleet seed", (0, 999, 1), folded=True, help="Each number picks another set of drivers."
    ),
    "noise_seed": Control(
        "Noise seed",
        (0, 999, 1),
        folded=True,
        restarts=True,
        help="Each number picks other random errors. The same number gives the same run.",
    ),
    "circumference": Control(
        "Ring length", (100, 600, 1), folded=True, restarts=True, help="One lap of the road."
    ),
    "lineup": Control(
        "Start",
        menu={"even": "Evenly spaced", "queue": "In a queue"},
        folded=True,
        restarts=True,
        help="Where the cars stand when the clock starts.",
    ),
    "kick": Control(
        "One car brakes at 10 s",
        folded=True,
        restarts=True,
        help="This starts a wave at once. Without it, the wobble takes longer to grow one.",
    ),
}

WHEN_FITTED = {
    "fitted": Control(
        "Fitted drivers",
        restarts=True,
        help="They were fitted to a recording in Measured. Switch off for the standard ones.",
    ),
    "closing_margin": Control(
        "Closing margin", (0, 3, 0.01), help="Extra room wanted when faster than the car ahead."
    ),
    "standstill_margin": Control("Margin at rest", (0.01, 5, 0.01), help="Room wanted in a queue."),
    "speed_tolerance": Control(
        "Speed tolerance",
        (0.01, 2, 0.01),
        help="How little drivers mind missing their desired speed.",
    ),
    "vehicle_length": Control("Car length", (2, 6, 0.01), restarts=True, help="Bumper to bumper."),
}
"""The controls that appear with fitted drivers."""
OF_A_FIT = (
    "ideal_speed", "speed_margin", "risk_weight", "rationality", "noise", "heterogeneity",
    "human_driver", *list(WHEN_FITTED)[1:],
)  # fmt: skip
"""What a fit sets, besides a rule's parameters. Only the model then limits them."""


def controls_on(road: str) -> dict[str, Control]:
    """Those that a road has."""
    offered = OFFERED_ROADS[road]
    names = {"road", "control_on", *ROADS[offered.kind].model_fields} - {*offered.left_out}
    return {
        name: control._replace(folded=offered.folded.get(name, control.folded))
        for name, control in {**CONTROLS, **offered.own_controls}.items()
        if name in names
    }
