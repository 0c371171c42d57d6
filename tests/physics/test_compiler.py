import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import matplotlib
import pytest

import tadaki_abm


@pytest.mark.slow
@pytest.mark.any_version
def test_the_equations_run_where_no_cache_can_be_written_and_say_so_once(tmp_path):
    # Files where the folders should be stop even root from writing.
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(
        Path(tadaki_abm.__file__).parent, tmp_path / "tadaki_abm", ignore=ignored
    )
    for module in list(package.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    nowhere["MPLCONFIGDIR"] = matplotlib.get_cachedir()  # or it has its own word to say
    program = """if True:
        import importlib, pkgutil, subprocess, sys
        for module in pkgutil.walk_packages(["tadaki_abm"], "tadaki_abm."):
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)
        from tadaki_abm.physics.measures import fuel_rate
        subprocess.run([sys.executable, "-c", "import tadaki_abm.physics.motion"], check=True)
        print(fuel_rate(0.0, 0.0))
    """
    ended = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path, env=os.environ | nowhere, capture_output=True, text=True, check=True,
    )  # fmt: skip
    assert ended.stdout == "0.444\n"
    assert ended.stderr.count("\n") == ended.stderr.count("NUMBA_CACHE_DIR") == 1


@pytest.mark.slow
@pytest.mark.any_version
def test_a_first_run_says_that_it_compiles_and_a_later_one_loads_no_compiler(tmp_path):
    pty = pytest.importorskip("pty")
    program = """if True:
        import sys
        from tadaki_abm.cli.run import run
        # With preferences of its own, its warnings also call one driver's decision.
        run("--duration 20 --warmup 10 --seed 1 --risk-weight 11".split(), standalone_mode=False)
        print("numba.np.linalg" in sys.modules, "mesa" in sys.modules)
    """
    cold = {name: value for name, value in os.environ.items() if not name.startswith("TADAKI_")}
    cold["NUMBA_CACHE_DIR"] = str(tmp_path)

    def run_on_a_terminal():
        screen, terminal = pty.openpty()
        command = [sys.executable, "-c", program]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=cold) as run:
            os.close(terminal)
            shown = b""
            with suppress(OSError), os.fdopen(screen, "rb", 0) as reader:  # until it ends
                while piece := reader.read(10_000):
                    shown += piece
            return run.stdout.read().decode().splitlines(), shown.count(b"Compiling")

    (first, notices), (later, later_notices) = run_on_a_terminal(), run_on_a_terminal()
    assert (notices, later_notices, later[:-1]) == (1, 0, first[:-1])
    assert later[-1] == "False False"
    compiled = {path.name.split("_")[0] for path in tmp_path.rglob("*.nbi")}
    assert "kernels.drive" in compiled
    assert not compiled & {"kernels.advance", "noise.", "one"}  # those serve sweeps and Mesa
