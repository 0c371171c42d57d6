"""Redraw the manual's pictures. Needs the extra `test` and Chromium.

Arguments pick some of the groups: commands, fit, tutorials, lessons and app.
"""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tadaki_abm import calibrate, run

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
sys.path.append(str(ROOT / "benchmarks"))

from classroom_driver import PHONE, PROJECTOR, chromium, press, served, wait_until  # noqa: E402


def tadaki(line: str, output: Path) -> None:
    subprocess.run([sys.executable, "-m", "tadaki_abm", *line.split(), output], check=True)


def run_tests(file: str, names: str, folder: Path) -> None:
    """The tests leave their files and their screenshots in `folder`."""
    options = ["--all", "-k", names, "--basetemp", folder / "tests"]
    environment = os.environ | {"SCREENS": str(folder)}
    subprocess.run(
        [sys.executable, "-m", "pytest", file, *options], cwd=ROOT, env=environment, check=True
    )


def commands(folder: Path) -> None:
    story = "--n-cavs 1 --control-start 80 --duration 200 --warmup 0 --noise-seed 0"
    tadaki(f"run {story} --animation", HERE / "ring.gif")
    tadaki("tune --cav-driver follower_stopper --no-unseen --plot", HERE / "tuning.jpg")
    tadaki(
        "run --road open --inflow 2600 --bottleneck 2 --noise-seed 1 --plot", HERE / "open-road.jpg"
    )
    tadaki("run --lanes 2 --n-vehicles 60 --n-cavs 1 --noise-seed 1 --plot", HERE / "lanes.jpg")
    busy = "--human-driver idm --inflow 4000 --ramp-inflow 900 --noise-seed 1"
    motorway = os.path.relpath(ROOT / "batch/motorway.toml")
    tadaki(f"run --from {motorway} {busy} --plot", HERE / "motorway.jpg")
    tadaki("run --road platoon --plot", HERE / "platoon.png")
    tadaki("stability --road platoon --plot", HERE / "gains.png")
    tadaki(f"batch {os.path.relpath(ROOT / 'batch/cav_share.toml')} --out", folder / "share")
    shutil.copy(folder / "share/summary.png", HERE / "cav-share.png")
    tadaki("stability --n-vehicles 28 --out", folder / "stability")
    for figure in ("bifurcation.png", "phases.png"):
        shutil.copy(folder / "stability" / figure, HERE)


def fit(folder: Path) -> None:
    ring = run(n_vehicles=22, circumference=230, speed_margin=0.5, duration=450, seed=1)
    fitted = calibrate(ring.save(folder / "ring.csv"), start=200)
    fitted.plot(title="Input data: a simulated ring of careful drivers").savefig(HERE / "fit.jpg")


def tutorials(folder: Path) -> None:
    """The figures that their code saves, when the tests run it."""
    run_tests("tests/test_manual.py", "python_blocks and tutorials", folder)
    for figure in folder.rglob("*.png"):
        shutil.copy(figure, HERE)


def lessons(folder: Path) -> None:
    """Two of the screens that the tests of these lessons walk through."""
    run_tests("tests/ui/test_walks.py", "lesson_1 or lesson_4", folder)
    shutil.copy(folder / "lesson-1-4.png", HERE / "lesson-jam.png")
    shutil.copy(folder / "lesson-4-5.png", HERE / "lesson-calm.png")


def app(folder: Path) -> None:
    tadaki(
        "run --n-cavs 1 --control-start 300 --duration 600 --noise-seed 1 --replay",
        folder / "run.html",
    )
    with served(folder) as (url, _), chromium() as browser:
        page = browser.new_page(**PROJECTOR)
        page.goto(f"{url}?speed=10")
        press(page, "Play")
        wait_until(page, 100)
        page.get_by_label("Automated cars", exact=True).fill("1")
        wait_until(page, 205)
        page.screenshot(path=HERE / "classroom.png")
        press(page, "Explore")
        page.get_by_test_id("swept").wait_for()
        page.get_by_role("button", name="Cancel").wait_for(state="detached")
        page.screenshot(path=HERE / "explore.png")

        for road, speed, button, seconds in (
            ("open", 50, "Play", 560),
            ("platoon", 5, "Tap the brakes", 36),
        ):
            page.goto(f"{url}?road={road}&speed={speed}")
            press(page, button)
            wait_until(page, seconds)
            page.screenshot(path=HERE / f"app-{road}.png")

        page.goto(f"{url}?lanes=2&n_vehicles=60&n_cavs=1&speed=20")
        press(page, "Play")
        wait_until(page, 300)
        page.screenshot(path=HERE / "app-lanes.png")

        page.goto((folder / "run.html").as_uri())
        page.get_by_label("Time", exact=True).fill("410")
        page.get_by_role("heading").click()  # takes the focus's frame off the slider
        page.screenshot(path=HERE / "replay.png")

        phone, screens = browser.new_page(**PHONE), []
        phone.goto(f"{url}?lesson=4-slower-is-faster")
        phone.get_by_role("radio").first.check()
        press(phone, "Try it")
        for seconds, button in ((60, "Lesson"), (125, "Diagram"), (150, "Take the wheel")):
            press(phone, button)
            wait_until(phone, seconds)
            phone.wait_for_timeout(300)
            screens.append(Image.open(io.BytesIO(phone.screenshot())))
        row = Image.new("RGBA", (3 * 390 + 2 * 30, 664))
        for i, screen in enumerate(screens):
            row.paste(screen, (i * 420, 0))
        row.save(HERE / "phone.png")


if __name__ == "__main__":
    groups = {each.__name__: each for each in (commands, fit, tutorials, lessons, app)}
    for name in sys.argv[1:] or groups:
        with TemporaryDirectory() as scratch:
            groups[name](Path(scratch))
