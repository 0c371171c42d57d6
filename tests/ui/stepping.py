"""Driving the page to an exact step, so that no test depends on how fast the machine is.

A page that plays asks its back end for as many steps as the wall clock calls for. A held page asks
for none until `play` allows some, and then for just those. All else on the page works as usual.
"""

from contextlib import contextmanager

from classroom_driver import press

_HOLD = """() => {
    const { app, backend } = document.querySelector(".classroom > header").__vue__.$parent;
    const lines = [backend.road, backend.runs, backend.files].filter(Boolean);
    const held = (window.held = { app, backend, lastStep: 0, nextSlice: null });
    held.isIdle = () => lines.every((line) => line.idle);
    /** The points on a canvas that its component has drawn, for clicks. */
    held.targets = (selector) => document.querySelector(selector).__vue__.targets;
    for (const { run } of [app.road, app.wheel]) {
        run.playback.fetch = async () => {
            const steps = Math.min(held.lastStep - run.timeline.latest.step, 300);
            if (steps <= 0) return;
            await run.advance(steps);
            run.playback.goTo(run.timeline.latest.time);
        };
    }
    for (const line of lines) {
        const ask = line.ask.bind(line);
        line.ask = (action, details, bytes) => {
            const { sweeping, sweep } = app.explore;
            const goesOn = action === "fit" ? !details : action === "measure" && sweeping && sweep;
            const asked = () => ask(action, details, bytes);
            return goesOn && held.nextSlice ? held.nextSlice.then(asked) : asked();
        };
    }
}"""
_ARRIVED = """({ app: { run }, lastStep } = held) =>
    !run.isBusy && (!run.playback.playing || run.timeline.latest.step >= lastStep)"""


def hold(page):
    """From now until it is loaded again, the page takes no step by itself."""
    page.evaluate(_HOLD)


def settle(page):
    """Wait until the back end has answered all that was asked, and the page has drawn it."""
    page.wait_for_function("held.isIdle()")
    page.evaluate("new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")


def play(page, seconds):
    """Let a page that is playing go on for exactly this simulated time, or until it stops."""
    page.wait_for_function("!held.app.run.isBusy && held.app.run.playback.playing")
    page.evaluate(f"held.lastStep = held.app.run.timeline.latest.step + {round(3 * seconds)}")
    page.wait_for_function(f"({_ARRIVED})()")
    page.evaluate("held.lastStep = 0")
    settle(page)


def run(page, seconds):
    """Press Play, and Pause exactly this simulated time later."""
    press(page, "Play")
    play(page, seconds)
    press(page, "Pause")


@contextmanager
def first_slice_only(page):
    """A sweep or a fit that begins in this block waits after its first slice of work."""
    page.evaluate("void (held.nextSlice = new Promise((release) => (held.release = release)))")
    yield
    page.evaluate("held.nextSlice = null, held.release()")
    settle(page)
