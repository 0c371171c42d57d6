"""tadaki app"""

import os
import socket
import sys
import threading
import time
import webbrowser
from pathlib import Path
from urllib.parse import urlencode

import rich_click as click

from tadaki_abm.cli.output import say
from tadaki_abm.roads import DEFAULT
from tadaki_abm.support.errors import InputError
from tadaki_abm.support.network import EVERYWHERE, family_of, reachable_addresses, with_port

lessons_option = click.option(
    "--lessons", type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of your own lessons. [default: ./lessons, if there is one]",
)  # fmt: skip


@click.command()
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to serve on. Use 0.0.0.0 for a class.",
)
@click.option(
    "--port",
    type=click.IntRange(1, 65_535),
    default=8765,
    show_default=True,
    help="The port to serve on.",
)
@click.option(
    "--open/--no-open", "open_browser", default=True, help="Open a browser tab. [default: open]"
)
@lessons_option
@click.option(
    "--driver", "drivers", multiple=True, metavar="MODULE:CLASS",
    help="Offer a driver of your own in the page, with sliders; repeat for more.",
)  # fmt: skip
@click.option(
    "--root-path", default="", metavar="/PATH",
    help="The path under which a proxy offers the page, if it sends no X-Forwarded-Prefix.",
)  # fmt: skip
def app(
    host: str,
    port: int,
    open_browser: bool,
    lessons: Path | None,
    drivers: tuple[str, ...] = (),
    root_path: str = "",
) -> None:
    """Start the classroom app."""
    try:
        socket.create_server((host, port), family=family_of(host)).close()
    except OSError as error:
        raise InputError(
            f"Cannot serve on {host}:{port}: {error.strerror}. Try another --port or --host."
        ) from None
    if lessons:
        os.environ["TADAKI_LESSONS"] = str(lessons.resolve())
    query = ""
    if drivers:
        from tadaki_abm.drivers.lookup import driver_class

        for driver in drivers:
            driver_class(DEFAULT.changed(cav_driver=driver).cav_driver)
        os.environ["TADAKI_DRIVERS"] = ",".join(drivers)
        query = f"/?{urlencode({'n_cavs': 1, 'cav_driver': drivers[0]}, safe=':')}"

    import rich
    from solara.__main__ import main

    urls = [f"http://{with_port(address, port)}" for address in reachable_addresses(host)]
    root_path = f"/{root_path.strip('/')}".rstrip("/")
    if hub := os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):
        say(f"With jupyter-server-proxy, the page is at {hub}proxy/{port}/ on the hub.")
    if root_path:
        urls, open_browser = [root_path], False
        say(f"The page is at {root_path}/ on the proxy's address.")
    elif host not in EVERYWHERE:
        say(f"The page is at {urls[0]}")
    elif urls:
        say(f"Students on this network open {' or '.join(urls)}")
    else:
        urls = [f"http://localhost:{port}"]
        say(f"This computer is on no network, so only it can open the page, at {urls[0]}")
    if query:
        say(f"To put {drivers[0]} in a CAV, open {urls[0]}{query}")
    if open_browser:
        threading.Thread(
            target=_open_when_up, args=(urls[0] + query, host, port), daemon=True
        ).start()
    rich.reconfigure(quiet=True)  # Solara's one line there would offer http://0.0.0.0
    sys.argv = [
        "solara", "run", "tadaki_abm.ui.page", "--production", "--no-check-version", "--no-open",
        "--host", host, "--port", str(port), "--root-path", root_path,
    ]  # fmt: skip
    main()


def _open_when_up(url: str, host: str, port: int) -> None:
    while True:
        with socket.socket(family_of(host)) as probe:
            if probe.connect_ex((EVERYWHERE.get(host, host), port)) == 0:
                break
        time.sleep(0.2)
    webbrowser.open(url)
