"""Put the classroom into the manual's site, and on its front page.

In the repository the front page shows a film of the ring. In the site, the classroom replaces that.
"""

from pathlib import Path

from docutils import nodes

from tadaki_abm.ui.lesson import BUILT_IN
from tadaki_abm.ui.site import write_site

FRAME = """
<iframe class="classroom" src="classroom/index.html?speed=10" title="The classroom"></iframe>
<p>This ring runs in your browser. Press <strong>Play</strong>, watch a jam grow, and then drag
<strong>Automated cars</strong> to 1. You can also
<a href="classroom/index.html">open it on a page of its own</a>.</p>
"""


def show_on_front_page(app, doctree):
    if app.env.docname == app.config.root_doc:
        film = next(doctree.findall(nodes.image))
        film.parent.replace_self(nodes.raw("", FRAME, format="html"))


def write(app, error):
    if error is None and app.builder.format == "html":
        write_site(Path(app.outdir, "classroom"), BUILT_IN)  # and no lessons of the working folder


def setup(app):
    app.connect("doctree-read", show_on_front_page, priority=400)  # before images are collected
    app.connect("build-finished", write)
