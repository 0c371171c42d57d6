"""The addresses under which others find a server. They are read here, and nothing is sent."""

import ipaddress
import socket

EVERYWHERE = {"0.0.0.0": "127.0.0.1", "::": "::1"}
"""The hosts that stand for every adapter, and how this computer reaches each."""

_VIRTUAL = (  # how the names of such network adapters begin
    "docker", "br-", "veth", "virbr", "vmnet", "vmware", "vbox", "virtualbox", "tun", "utun",
)  # fmt: skip


def reachable_addresses(host: str) -> list[str]:
    """The addresses under which others find a server on `host`, read from the network adapters."""
    if host not in EVERYWHERE:
        return [host]
    import psutil

    adapters, found = psutil.net_if_stats(), []
    for name, entries in psutil.net_if_addrs().items():
        for entry in entries:
            if entry.family == family_of(host) and name in adapters and adapters[name].isup:
                address = ipaddress.ip_address(entry.address)
                if not (address.is_loopback or address.is_link_local):
                    found.append((name.lower().startswith(_VIRTUAL), entry.address))
    # Those of containers and tunnels are offered only where there is no other.
    return [address for virtual, address in found if not virtual] or [a for _, a in found]


def hosts_serving(port: int) -> list[str]:
    """The hosts on which this process listens at `port`."""
    import psutil

    sockets = psutil.Process().net_connections("tcp")
    return [s.laddr[0] for s in sockets if s.status == psutil.CONN_LISTEN and s.laddr[1] == port]


def is_local(host: str) -> bool:
    """Whether a name or address means, on every computer, that computer itself."""
    try:
        return host in EVERYWHERE or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.rpartition(".")[2] == "localhost"


def family_of(host: str) -> socket.AddressFamily:
    """IPv4 or IPv6."""
    return socket.AF_INET6 if ":" in host else socket.AF_INET


def with_port(address: str, port: int) -> str:
    """As they stand in a URL."""
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"
