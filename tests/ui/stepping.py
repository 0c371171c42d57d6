"""Driving the page to an exact step, so that no test depends on how fast the machine is.

A page that plays asks the server for as many steps as the wall clock calls for. A held page asks
for none until `play` allows some, and then for just those. All else on the page works as usual.
"""

from contextlib import contextmanager

from classroom_driver import press

_HOLD = """() => {
    let app = document.querySelector(".classroom").__vue__;
    while (!app.server) app = app.$children[0];
    const held = (window.held = { app, lastStep: 0, nextSlice: null });
    for (const name of ["advance", "drive"]) {
        const fetchSteps = app[name];
        app[name] = async () => {
            const steps = Math.min(held.lastStep - app.timeline.latest.step, 300);
            if (steps <= 0) return;
            await fetchSteps(steps);
            app.goTo(app.timeline.latest.time);
        };
    }
    for (const line of [app.server, app.fileServer]) {
        const ask = line.ask.bind(line);
        line.ask = async (action, details, bytes) => {
            const goesOn = action === "fit" ? !details : details?.more && !details.axis;
            if (goesOn && held.nextSlice) await held.nextSlice;
            return ask(action, details, bytes);
        };
    }
}"""
_ARRIVED = """({ app, lastStep } = held) =>
    app.server.idle && (!app.playing || app.timeline.latest.step >= lastStep)"""


def hold(page):
    """From now until it is loaded again, the page takes no step by itself."""
    page.evaluate(_HOLD)


def settle(page):
    """Wait until the server has answered all that was asked, and the page has drawn it."""
    page.wait_for_function("held.app.server.idle && held.app.fileServer.idle")
    page.evaluate("new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")


def play(page, seconds):
    """Let a page that is playing go on for exactly this simulated time, or until it stops."""
    page.wait_for_function("held.app.server.idle && held.app.playing")
    page.evaluate(f"held.lastStep = held.app.timeline.latest.step + {round(3 * seconds)}")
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
