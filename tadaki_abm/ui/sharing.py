"""A tab's address as others can open it, and as a QR code."""

from urllib.parse import urlsplit

import segno

from tadaki_abm.support.network import hosts_serving, is_local, reachable_addresses, with_port

_ALONE = (
    "Only this computer can open it. For a class, start the app on a network with "
    "'tadaki app --host 0.0.0.0'."
)


def shared(url: str) -> dict[str, str]:
    """The `url` for others, with its `qr` code as a picture, or else a `remark` on why not."""
    parts = urlsplit(url)
    if is_local(parts.hostname or ""):
        port = parts.port or 80
        found = [each for host in hosts_serving(port) for each in reachable_addresses(host)]
        if outer := [address for address in found if not is_local(address)]:
            parts = parts._replace(netloc=with_port(outer[0], port))
    url = parts.geturl()
    return {
        "url": url,
        "qr": segno.make_qr(url).svg_data_uri(light="#fff", omitsize=True),
        "remark": _ALONE if is_local(parts.hostname or "") else "",
    }
