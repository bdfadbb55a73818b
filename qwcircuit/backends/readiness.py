"""What can be said of a configured backend without using the network."""

import os

from qwcircuit.backends.settings import AerSettings, Settings
from qwcircuit.errors import InputError, suggest


def readiness(name: str, settings: Settings) -> str:
    """A few words on whether a backend can run.

    Raises:
        InputError: It names a snapshot that does not exist.
    """
    if settings.device is None:
        return "ready"
    if isinstance(settings, AerSettings) and settings.device.startswith("fake"):
        from qwcircuit.backends.devices import snapshot_names

        if settings.device not in (known := snapshot_names()):
            raise InputError(
                f"The backend '{name}' names the unknown snapshot '{settings.device}'. "
                + suggest(settings.device, known)
            )
        return "ready"
    if settings.token_env and not os.environ.get(settings.token_env, "").strip():
        return f"needs a token in {settings.token_env}"
    from qwcircuit.backends.ibm.account import find_account

    try:
        find_account(settings)
    except InputError as error:
        return str(error)
    return "has a token; IBM was not asked"
