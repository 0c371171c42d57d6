"""Fill the page of commands from their definitions, in place of the comment <!-- commands -->."""

import re

import rich_click as click

from tadaki_abm.cli.main import COMMANDS
from tadaki_abm.roads import all_parameters

MARK = "<!-- commands -->"


def plain(text):
    """Help text as Markdown, with its options as code."""
    return re.sub(r"--[a-z-]+", r"`\g<0>`", re.sub(r"[*|<]", r"\\\g<0>", text))


def is_parameter(option):
    """Whether the page of parameters has this option, with the same meaning."""
    field = all_parameters().get(option.name)
    return field is not None and option.help.startswith(field.description)


def section(command):
    context = click.Context(command)
    usage = " ".join(["tadaki", command.name, *command.collect_usage_pieces(context)])
    lines = [f"## {command.name}", "", plain(command.help), "", "```text", usage, "```", ""]
    options = [each for each in command.params if isinstance(each, click.Option)]
    for option in options:
        if not is_parameter(option):
            flags, meaning = option.get_help_record(context)
            lines.append(f"- `{flags}`: {plain(meaning)}")
    if shared := ", ".join(f"`{each.opts[0]}`" for each in options if is_parameter(each)):
        lines += ["", f"It also takes these [parameters](parameters.md): {shared}."]
    return "\n".join(lines)


def fill(app, docname, source):
    if MARK in source[0]:
        source[0] = source[0].replace(MARK, "\n\n".join(map(section, COMMANDS)))
        app.env.note_reread()  # Sphinx cannot tell when a command has changed


def setup(app):
    app.connect("source-read", fill)
