"""tadaki app"""

import ipaddress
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
from tadaki_abm.scenario import DEFAULT
from tadaki_abm.support.errors import InputError

_EVERYWHERE = {"0.0.0.0": "127.0.0.1", "::": "::1"}  # and how this computer reaches each
_VIRTUAL = (  # how the names of such network adapters begin
    "docker", "br-", "veth", "virbr", "vmnet", "vmware", "vbox", "virtualbox", "tun", "utun",
)  # fmt: skip


@click.command()
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="Use 0.0.0.0 to serve a class."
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
@click.option(
    "--lessons", type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of your own lessons. [default: ./lessons, if there is one]",
)  # fmt: skip
@click.option(
    "--driver", "drivers", multiple=True, metavar="MODULE:CLASS",
    help="Offer a driver of your own in the page, with sliders; repeat for more.",
)  # fmt: skip
def app(
    host: str, port: int, open_browser: bool, lessons: Path | None, drivers: tuple[str, ...] = ()
) -> None:
    """Serve the classroom page."""
    try:
        socket.create_server((host, port), family=_family(host)).close()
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

    urls = [_url(address, port) for address in reachable_addresses(host)]
    if host not in _EVERYWHERE:
        say(f"The page is at {urls[0]}")
    elif urls:
        say(f"Students on this network open {' or '.join(urls)}")
    else:
        urls = [_url("localhost", port)]
        say(f"This computer is on no network, so only it can open the page, at {urls[0]}")
    if query:
        say(f"To put {drivers[0]} in a CAV, open {urls[0]}{query}")
    if open_browser:  # at the students' address, since the Link button copies that of its tab
        threading.Thread(
            target=_open_when_up, args=(urls[0] + query, host, port), daemon=True
        ).start()
    rich.reconfigure(quiet=True)  # Solara's one line there would offer http://0.0.0.0
    sys.argv = [
        "solara", "run", "tadaki_abm.ui.page", "--production", "--no-check-version", "--no-open",
        "--host", host, "--port", str(port),
    ]  # fmt: skip
    main()


def reachable_addresses(host: str) -> list[str]:
    """The addresses under which others find a server on `host`, read from the network adapters."""
    if host not in _EVERYWHERE:
        return [host]
    import psutil

    adapters, found = psutil.net_if_stats(), []
    for name, entries in psutil.net_if_addrs().items():
        for entry in entries:
            if entry.family == _family(host) and name in adapters and adapters[name].isup:
                address = ipaddress.ip_address(entry.address)
                if not (address.is_loopback or address.is_link_local):
                    found.append((name.lower().startswith(_VIRTUAL), entry.address))
    # Those of containers and tunnels are offered only where there is no other.
    return [address for virtual, address in found if not virtual] or [a for _, a in found]


def _family(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET


def _url(address: str, port: int) -> str:
    return f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"


def _open_when_up(url: str, host: str, port: int) -> None:
    while True:
        with socket.socket(_family(host)) as probe:
            if probe.connect_ex((_EVERYWHERE.get(host, host), port)) == 0:
                break
        time.sleep(0.2)
    webbrowser.open(url)
