"""Filling in the two pages of `web/`: that of the app, and that of the static site."""

from pathlib import Path

import jinja2

from tadaki_abm.plots import replay
from tadaki_abm.support.javascript import linked
from tadaki_abm.ui.definitions import definitions

TITLE = "Phantom jams · tadaki-abm"
WEB = Path(__file__).with_name("web")


def script_of(entry: str) -> str:
    """A module of `web/` with all that it imports, and with the definitions from Python."""
    return linked(WEB / entry, DEFINITIONS=definitions())


def filled(template: str, **values: object) -> str:
    """A template of `web/`. Its variables are written <<< name }}, since Vue has {{ name }}."""
    files = jinja2.FileSystemLoader([WEB, replay.WEB])
    environment = jinja2.Environment(loader=files, variable_start_string="<<<")
    return environment.get_template(template).render(values)
