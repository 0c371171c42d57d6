import os
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
import rich
from conftest import SCRIPTS
from PIL import Image

from tadaki_abm import BatchRunner


@pytest.mark.parametrize(("options", "verdict"), [([], "jammed"), (["--n-cavs", 1], "free flow")])
def test_a_run_ends_with_a_plain_verdict(tadaki, options, verdict):
    assert f"Verdict: {verdict}" in tadaki("run", "--noise-seed", 1, *options).out


def test_a_kappa_that_acts_on_nobody_is_pointed_out(tadaki):
    Path("sweep.toml").write_text("kappa = [5, 6]")
    assert "act on nobody" in tadaki("batch", "sweep.toml", "--dry-run").err
    assert "act on nobody" in tadaki("run", "--kappa", 5, "--duration", 1, "--warmup", 0).err


def test_a_row_of_a_sweep_replays_on_the_command_line(tadaki):
    row = BatchRunner({"n_cavs": 1, "kappa": 6.4}, seeds=[7]).run().iloc[0].to_dict()
    facts = tadaki("run", "--n-cavs", 1, "--kappa", 6.4, "--noise-seed", 7, "--json").json
    assert {name: facts[name] for name in row} == row


@pytest.mark.slow
def test_a_run_writes_its_trajectories_its_plot_and_its_animation(tadaki):
    files = ["--trajectory", "t.csv", "--plot", "p.png", "--animation", "a.gif"]
    assert (
        tadaki(
            "run", "--n-cavs", 1, "--duration", 20, "--warmup", 0, "--control-start", 5, *files
        ).status
        == 0
    )
    table = pd.read_csv("t.csv")
    assert list(table) == ["time", "vehicle", "position", "speed", "acceleration"]
    assert len(table) == 30 * 61
    assert table["position"].between(0, 314).all()
    with Image.open("p.png") as plot, Image.open("a.gif") as animation:
        assert (0xD5, 0x5E, 0x00) in {colour for _, colour in plot.convert("RGB").getcolors(2**24)}
        assert animation.n_frames > 50


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "--n-vehicles", 100], "do not fit"),
        (["run", "--kappa", -1], "--kappa '-1'"),
        (["run", "--kappa", "nan"], "--kappa 'nan'"),
        (["run", "--n-cavs", 31], "more than the 30"),
        (["run", "--warmup", 2000], "past the end"),
        (["run", "--kapa", 6], "--kappa"),
        (["run", "--plot", "nowhere/p.png"], "no folder nowhere"),
        (["run", "--plot", "notes.txt"], "must end in"),
        (["run", "--duration", 1e6, "--trajectory", "t.csv"], "limit is 20,000,000"),
        (["run", "--human-driver", "missing:Car"], "Cannot load"),
        (["batch", "missing.toml", "--out", "out"], "Cannot read missing.toml"),
        (["optimize", "--omega", -1], "omega"),
        (["optimize", "--budget", 5], "--budget 5"),
        (["optimize", "--engine", "mesq"], "Did you mean 'mesa'"),
        (["compare", "--n-cavs", 0], "needs controlled vehicles"),
        (["frontier", "."], "holds no sweep"),
        (["analyze", "missing.csv"], "Cannot read"),
    ],
)
def test_a_mistake_gets_one_message_and_status_2(tadaki, arguments, cause):
    refused = tadaki(*arguments)
    assert (refused.status, refused.out, refused.err.count("\n")) == (2, "", 1)
    assert cause in refused.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("script", ["tadaki", "mesa"])
def test_both_scripts_are_installed_and_refuse_without_a_traceback(script, tmp_path):
    (tmp_path / "bad.toml").write_text("kapa = 6")
    command = [SCRIPTS / script, "batch", "bad.toml", "--out", "out"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert ended.returncode == 2
    assert ended.stderr == "Error: bad.toml: Unknown parameter 'kapa'. Did you mean 'kappa'?\n"


def test_a_run_shows_its_warnings_to_a_person_and_to_a_program(tadaki):
    options = [
        "run",
        "--noise",
        5,
        "--compliance",
        0.5,
        "--duration",
        60,
        "--warmup",
        0,
        "--noise-seed",
        1,
    ]
    shown, (doubt, idle) = tadaki(*options), tadaki(*options, "--json").json["warnings"]
    assert shown.out.endswith(f"\nWarning: {doubt}\n")
    assert shown.err == f"Note: {idle}\n"
    assert "contacts" in doubt


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        ["optimize", "--budget", 200, "--duration", 100, "--warmup", 0],
        ["compare", "--kappa", 6, "--seeds", 2, "--duration", 100, "--warmup", 0, "--workers", 1],
        [
            "policy",
            "--out",
            "p.json",
            "--n-vehicles",
            30,
            "--control",
            "vsa",
            "--budget",
            200,
            "--duration",
            60,
            "--warmup",
            0,
        ],
        ["stability"],
    ],
)
def test_a_study_outside_the_models_range_is_no_more_silent_than_a_run(tadaki, command):
    assert (
        "ran into each other" in tadaki(*command, "--risk-weight", 1, "--json").json["warnings"][0]
    )


@pytest.mark.slow
def test_a_console_in_cp1252_gets_symbols_spelt_out_and_straight_tables():
    command = [SCRIPTS / "tadaki", "run", "--n-cavs", "1", "--duration", "60", "--warmup", "0"]
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output(command, env=windows).decode("cp1252")
    assert "Mean speed Vbar (m/s)" in printed
    assert "kappa = 6.1 m/s" in printed
    assert "?" not in printed
    assert len({len(line) for line in printed.splitlines() if line.startswith("|")}) == 1


@pytest.mark.parametrize(
    ("adapters", "told"),
    [
        (
            {"docker0": "172.17.0.1", "wlan0": "192.0.2.7", "eth0": "169.254.3.4"},
            "open http://192.0.2.7:{}\n",
        ),
        ({}, "only it can open the page, at http://localhost:{}\n"),
    ],
)
def test_a_server_for_a_class_prints_an_address_that_students_can_open(
    tadaki, monkeypatch, adapters, told
):
    addresses = {
        name: [SimpleNamespace(family=socket.AF_INET, address=address)]
        for name, address in ({"lo": "127.0.0.1"} | adapters).items()
    }
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: addresses)
    monkeypatch.setattr(
        psutil, "net_if_stats", lambda: dict.fromkeys(addresses, SimpleNamespace(isup=True))
    )
    monkeypatch.setattr(rich, "_console", None)
    solara = SimpleNamespace(main=lambda: rich.print("Starting at http://0.0.0.0"))
    monkeypatch.setitem(sys.modules, "solara.__main__", solara)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    printed = tadaki("app", "--host", "0.0.0.0", "--port", port, "--no-open").out
    assert printed.endswith(told.format(port))
