"""A tab's address as others can open it."""

from urllib.parse import urlsplit

from tadaki_abm.support.network import hosts_serving, is_local, reachable_addresses, with_port

_ALONE = (
    "Only this computer can open it. For a class, start the app on a network with "
    "'tadaki app --host 0.0.0.0'."
)


def shared(url: str) -> dict[str, str]:
    """The `url` for others, or else a `remark` on why not."""
    parts = urlsplit(url)
    if is_local(parts.hostname or ""):
        port = parts.port or 80
        found = [each for host in hosts_serving(port) for each in reachable_addresses(host)]
        if outer := [address for address in found if not is_local(address)]:
            parts = parts._replace(netloc=with_port(outer[0], port))
    return {"url": parts.geturl(), "remark": _ALONE if is_local(parts.hostname or "") else ""}
