"""Studies that are made of many runs: optimising, comparing, tuning, fitting and the paper's."""
