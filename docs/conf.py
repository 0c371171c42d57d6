"""Sphinx's settings. Build the site with: sphinx-build -W docs site"""

import sys
from pathlib import Path

from tadaki_abm import __version__

sys.path.insert(0, str(Path(__file__).with_name("tools")))

project = html_title = "tadaki-abm"
release = __version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",  # or equations would be typeset by a script from another host
    "sphinx_copybutton",
    "commands",
    "live_classroom",
    "source_pages",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # quotation marks stay straight, since many enclose a Python string

default_role = "py:obj"  # `run` in a docstring links to that function
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
