"""Give each source file that the manual links to a page of the site.

In the repository, [`moved`](../../tadaki_abm/physics/motion.py) leads to the file. In the site it
leads to a highlighted copy, at the line that defines `moved`.
"""

import re
from html import escape
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.util import logging

ROOT = Path(__file__).resolve().parents[2]
LANGUAGES = {".py": "python", ".toml": "toml", ".js": "javascript"}


def page_of(file):
    return f"source/{file.relative_to(ROOT).as_posix()}"


def line_of(name, file):
    """The number of the line that defines a name, or None."""
    definition = re.compile(rf"(export )?(def |class |const )?{name}\b")
    lines = file.read_text(encoding="utf-8").splitlines()
    return next((n for n, line in enumerate(lines, 1) if definition.match(line)), None)


def link_to_pages(app, doctree):
    """MyST takes a link to a file for a download."""
    docname = app.env.docname
    for link in list(doctree.findall(addnodes.download_reference)):
        file = (Path(app.srcdir, docname).parent / link["reftarget"]).resolve()
        if file.suffix not in LANGUAGES:
            continue
        address, name = app.builder.get_relative_uri(docname, page_of(file)), link.astext()
        if name.isidentifier() and name != file.stem:
            if not (line := line_of(name, file)):
                logging.getLogger(__name__).warning(f"{file.name} has no {name}", location=link)
            address += f"#line-{line}"
        link.replace_self(nodes.reference("", "", *link.children, refuri=address, internal=True))
        vars(app.env).setdefault("linked_sources", set()).add(file)


def pages(app):
    for file in filter(Path.exists, getattr(app.env, "linked_sources", ())):
        title = escape(file.relative_to(ROOT).as_posix())
        text, language = file.read_text(encoding="utf-8"), LANGUAGES[file.suffix]
        code = app.builder.highlighter.highlight_block(text, language, linespans="line")
        yield page_of(file), {"title": title, "body": f"<h1>{title}</h1>{code}"}, "page.html"


def setup(app):
    app.connect("doctree-read", link_to_pages, priority=400)  # before downloads are collected
    app.connect("html-collect-pages", pages)
