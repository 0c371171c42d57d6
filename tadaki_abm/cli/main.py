"""The entry points, and the one place where errors become messages and exit statuses."""

import errno
import sys
import warnings
from typing import NoReturn

import rich_click as click

from tadaki_abm.cli.analyze import analyze
from tadaki_abm.cli.app import app
from tadaki_abm.cli.batch import batch
from tadaki_abm.cli.calibrate import calibrate
from tadaki_abm.cli.compare import compare
from tadaki_abm.cli.console import as_printed, spell_out_symbols
from tadaki_abm.cli.drivers import drivers
from tadaki_abm.cli.frontier import frontier
from tadaki_abm.cli.optimize import optimize
from tadaki_abm.cli.policy import policy
from tadaki_abm.cli.reproduce import reproduce
from tadaki_abm.cli.retune import retune
from tadaki_abm.cli.run import run
from tadaki_abm.cli.site import site
from tadaki_abm.cli.stability import stability
from tadaki_abm.cli.tune import tune
from tadaki_abm.support.errors import DriverError, InputError, WorkerError
from tadaki_abm.support.spelling import Flags, spelling
from tadaki_abm.support.version import __version__

COMMANDS = [
    run, app, site, batch, drivers, optimize, tune, frontier, policy, retune, reproduce, stability,
    compare, analyze, calibrate,
]  # fmt: skip

_RESUME = "Work saved in an --out folder is safe: run the same command again to resume."
_USE_SET = "A parameter of a rule or of your own road is given as --set NAME=VALUE."


def tadaki() -> NoReturn:
    """The `tadaki` command."""
    _main("tadaki", "A laboratory for phantom traffic jams.", COMMANDS)


def mesa() -> NoReturn:
    """The `mesa` command. Mesa itself installs none."""
    _main("mesa", "Sweeps of traffic models, from tadaki-abm. See also 'tadaki --help'.", [batch])


def _main(name: str, summary: str, commands: list[click.RichCommand]) -> NoReturn:
    spell_out_symbols()
    for option in (option for command in commands for option in command.params):
        if isinstance(option, click.Option) and option.help:
            option.help = as_printed(option.help)  # before its panel is laid out
    flags = _flags_of(next((each for each in commands if [each.name] == sys.argv[1:2]), None))
    warnings.showwarning = lambda message, *_, **__: print(f"Note: {message}", file=sys.stderr)
    group = click.RichGroup(
        name=name,
        commands=commands,
        help=summary,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    click.version_option(__version__, prog_name="tadaki-abm")(group)
    try:
        with spelling(Flags(flags)):
            sys.exit(group.main(sys.argv[1:] or ["--help"], name, standalone_mode=False))
    except click.NoSuchOption as error:
        hint = f" {_USE_SET}" if "set" in flags else ""
        _fail(error.format_message() + hint, 2)
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except (InputError, DriverError) as error:
        _fail(str(error), 2)
    except WorkerError as error:
        _fail(f"{error} {_RESUME}", 1)
    except (click.Abort, KeyboardInterrupt):
        print(f"Interrupted. {_RESUME}", file=sys.stderr)
        sys.exit(130)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or error
        if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            _fail(f"{cause}. Make room on the disk. {_RESUME}", 1)
        _fail(f"{cause}.", 2)


def _flags_of(command: click.RichCommand | None) -> dict[str, str]:
    """Each flag of a command, under the name of its keyword in Python."""
    options = [
        each for each in (command.params if command else ()) if isinstance(each, click.Option)
    ]
    by_flag = {each.opts[0][2:].replace("-", "_"): each.opts[0] for each in options}
    return {str(each.name): each.opts[0] for each in options} | by_flag


def _fail(message: str, status: int) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)
