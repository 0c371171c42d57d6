"""The Solara page: one widget, which carries a tab's requests to its `Session`."""

import logging
import threading
import warnings
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from typing import Any

import ipyvue
import solara
import solara.checks
from solara.server import kernel_context, settings, telemetry

from tadaki_abm.control.policy import PolicyWarning
from tadaki_abm.engine.compiled import run_compiled
from tadaki_abm.roads import DEFAULT
from tadaki_abm.support.errors import DriverError, InputError
from tadaki_abm.support.textfile import jsonable
from tadaki_abm.ui.proxy import heed_proxies
from tadaki_abm.ui.request_thread import RequestThread
from tadaki_abm.ui.session import Session
from tadaki_abm.ui.templates import TITLE as TITLE
from tadaki_abm.ui.templates import filled, script_of

logger = logging.getLogger(__name__)

_Message = dict[str, Any]


@cache
def _template(embedded: bool) -> str:
    return filled("app.vue", script=script_of("app.js"), embedded=embedded)


@dataclass
class _Line:
    """The latest of a series of requests. Long work has its own, so that the road never waits."""

    request_id: int | None = None
    thread: RequestThread | None = None
    reply: _Message | None = None

    @property
    def progress(self) -> str | None:
        """None once the reply is sent."""
        return self.thread.progress if self.thread and self.thread.is_running else None


class Classroom(ipyvue.VueTemplate):
    """The widget of one browser tab, or of one cell of a notebook that it is `embedded` in."""

    def __init__(self, embedded: bool = False) -> None:
        self.session, self._embedded = Session(), embedded
        self._lines = {name: _Line() for name in ("road", "runs", "files")}
        super().__init__(template=_template(embedded))

    def vue_request(self, request: dict[str, Any], buffers: list[memoryview] | None = None) -> None:
        """Begin to answer a request, in place of any other that its line is still working on."""
        line = self._lines[request["line"]]

        def work() -> None:
            line.reply = self._answer(request, buffers)
            self.send(line.reply)

        if request["id"] != line.request_id:
            line.request_id, line.thread = request["id"], RequestThread(work, replaces=line.thread)
        elif line.progress is None:  # one that is repeated must not act again
            self.send(line.reply)

    def _answer(self, request: dict[str, Any], buffers: list[memoryview] | None) -> _Message:
        """Whatever goes wrong, the browser gets a reply and can carry on."""
        try:
            # A notebook keeps its own filters. A server has one for good, since it has threads.
            quiet = warnings.catch_warnings(action="ignore", category=PolicyWarning)
            with quiet if self._embedded and request["line"] != "files" else nullcontext():
                reply = self.session.answer(request["action"], request["details"], buffers or [])
        except (InputError, DriverError) as error:
            reply = {"error": str(error)}
        except Exception:
            logger.exception("A request failed")
            reply = {"error": "Something went wrong on the server, whose log has the details."}
        # Frames are plain numbers already, and most of a reply.
        plain = {key: value if key == "frames" else jsonable(value) for key, value in reply.items()}
        return {"method": "reply", "args": [request["line"], request["id"], plain]}

    def vue_ping(self, ping: dict[str, Any]) -> None:
        """Tell how a request is getting on, so that the browser can tell slow from lost."""
        line = self._lines[ping["line"]]
        progress = line.progress if ping["id"] == line.request_id else None
        self.send({"method": "pong", "args": [ping["line"], ping["attempt"], progress]})

    def _handle_event(self, widget: Any, content: dict[str, Any], buffers: Any) -> None:
        # ipyvue's own handler would also import any module that a message names.
        if content.get("event") == "request":
            self.vue_request(content["data"], buffers)
        elif content.get("event") == "ping":
            self.vue_ping(content["data"])

    def close(self) -> None:
        """Stop all work when the tab closes, and delete its files."""
        for line in self._lines.values():
            if line.thread:
                line.thread.cancel()
        self.session.close()
        super().close()


@solara.component
def Layout(children: list[Any]) -> Any:
    """No app bar or margins: the page fills the window."""
    return solara.Div(children=children)


@solara.component
def Page() -> Any:
    """The classroom, with a ring of its own for each tab. In a notebook it fills one cell."""
    embedded = not kernel_context.has_current_context()
    classroom = solara.use_memo(lambda: Classroom(embedded), [])
    solara.use_effect(lambda: classroom.close, [])  # what an effect returns is its clean-up
    return solara.Div(children=[classroom] if embedded else [solara.Title(TITLE), classroom])


def _keep_offline() -> None:
    """Solara would report to its makers, from a server and from a notebook."""
    settings.telemetry.mixpanel_enable = False
    telemetry.jupyter_start = lambda: None  # it would look up this computer's address regardless
    solara.checks.should_perform_solara_check = lambda: False
    solara.checks.should_perform_jupyter_check = lambda: False


def _prepare_server() -> None:
    settings.theme.show_banner, settings.theme.title = False, TITLE
    settings.theme.loader = "plain"
    # A tablet that drops off the network never says goodbye. Solara would keep its ring for a day.
    settings.kernel.cull_timeout = "15m"
    warnings.simplefilter("ignore", PolicyWarning)  # the page says it, beside the κ slider
    warnings.filterwarnings("ignore", "Cookies with samesite")  # of no concern outside an iframe
    heed_proxies()
    # The first start compiles the equations: those of the ring now, the bulk ones meanwhile.
    Session().answer("advance", {"steps": 1}, [])
    brief = DEFAULT.changed(duration=1, warmup=0)
    threading.Thread(target=run_compiled, args=([(brief, 0)],), daemon=True).start()


_keep_offline()
if solara._using_solara_server():  # and not in a notebook
    _prepare_server()
