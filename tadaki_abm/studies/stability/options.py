"""The parameters that a study of stability sets by itself."""

PROTOCOL = (
    "control_start", "density_window", "lineup", "kick", "duration", "warmup", "heterogeneity",
    "noise", "fleet", "fleet_seed", "noise_seed",
)  # fmt: skip
OF_THE_LEADER = (
    "leader",
    "leader_drop",
    "leader_period",
    "leader_vehicle",
    "leader_options",
    "first_cav",
)
DIAGRAMS = ("modes", "bifurcation", "phases")
"""The names of a ring's figures and tables."""
