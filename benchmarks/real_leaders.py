"""What one controlled car absorbs behind real leaders.

    python benchmarks/real_leaders.py FOLDER [OPTIONS]

Each file of the folder gives one leader, and OPTIONS are its `leader_options`. Nothing is tuned:
every rule has its defaults, and κ is the leader's mean speed.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from measuring import print_table

from tadaki_abm import BatchRunner

RULES = ("adaptive_seek", "follower_stopper", "pi_saturation", "pacer", "linear_acc")
MEDIANS = ("amplification", "spread_ratio", "lost_ground", "fuel")


def rows(files: list[Path], options: str) -> Iterator[list[str]]:
    shared = {"road": "platoon", "leader": files, "leader_options": options}
    controls = {"No control": {}} | {rule: {"n_cavs": 1, "cav_driver": rule} for rule in RULES}
    for name, control in controls.items():
        runs = BatchRunner(shared | control).run()
        medians = (f"{runs[measure].median():.2f}" for measure in MEDIANS)
        yield [
            name,
            *medians,
            f"{(runs['spread_ratio'] > 1).sum()}",
            f"{(runs['contacts'] > 0).sum()}",
        ]


if __name__ == "__main__":
    folder, options = Path(sys.argv[1]), " ".join(sys.argv[2:]) or "none"
    files = sorted(folder.glob("*.csv"))
    header = [f"{len(files)} leaders", *MEDIANS, "Spread grows", "With contacts"]
    print_table(header, rows(files, options))
