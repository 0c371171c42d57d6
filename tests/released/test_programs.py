"""Programs written for release 0.1.0 (commit 7403bfa) keep working."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from tadaki_abm.support.released import MOVED_MODULES, MOVED_NAMES

pytestmark = pytest.mark.any_version

HERE = Path(__file__).parent


@pytest.mark.slow
@pytest.mark.parametrize(
    ("program", "then"), [("program.py", "printed.txt"), ("reading.py", "read.txt")]
)
def test_a_released_program_prints_what_it_printed_then(program, then):
    printed = subprocess.check_output([sys.executable, HERE / program], text=True)
    assert printed.splitlines() == (HERE / then).read_text().splitlines()


def test_every_released_name_is_still_at_its_path():
    """names.txt has a line per released module, with the public names that it defined."""
    modules = [line.split() for line in (HERE / "names.txt").read_text().splitlines()]
    missing = [
        f"{module}.{name}"
        for module, *names in modules
        if module != "tadaki_abm.ui.page"  # importing it sets up a server; app.py covers it
        for name in names
        if not hasattr(import_module(module), name)
    ]
    assert len(modules) == 89
    assert missing == []


@pytest.mark.slow
def test_an_old_path_leads_to_the_same_objects_and_is_not_loaded_unasked():
    program = """if True:
        import pickle, sys, tadaki_abm
        assert not {"mesa", "numba", "tadaki_abm.errors"} & sys.modules.keys()
        assert tadaki_abm.errors is sys.modules["tadaki_abm.support.errors"]
        from tadaki_abm import policy
        assert policy.__spec__.name == "tadaki_abm.control.policy"
        print(pickle.loads(b"ctadaki_abm.rivals\\nIDM\\n.").__module__)
    """
    assert (
        subprocess.check_output([sys.executable, "-c", program]).strip()
        == b"tadaki_abm.drivers.idm"
    )


def test_every_entry_of_the_table_of_old_paths_leads_somewhere():
    for old in MOVED_MODULES:
        import_module(old)
    for module, names in MOVED_NAMES.items():
        assert [name for name in names if not hasattr(import_module(module), name)] == []
