"""While ONLY_PORT_VARIABLE is set, refuse every connection but to that port of 127.0.0.1.

A subprocess gets the guard by having this folder on its PYTHONPATH.
"""

import os
import sys

ONLY_PORT_VARIABLE = "QWCIRCUIT_TEST_ONLY_PORT"


def _guard(event, arguments):
    if not event.startswith("socket.") or not (port := os.environ.get(ONLY_PORT_VARIABLE)):
        return
    if event in ("socket.connect", "socket.sendto"):
        address = arguments[1]
    elif event == "socket.getaddrinfo":
        address = arguments[:2]
    elif event in ("socket.gethostbyname", "socket.gethostbyaddr"):
        address = (arguments[0], int(port))
    else:
        return
    if address != ("127.0.0.1", int(port)):
        raise PermissionError(f"The tests may reach only their own server, not {address}")


sys.addaudithook(_guard)
