"""The keys of backends.yaml that name an IBM account and device."""

import os
import re
from collections.abc import Iterator
from typing import Any, ClassVar

from qwcircuit.backends.ibm.account import find_account
from qwcircuit.backends.provider import Provider, QueuedSettings, Settings
from qwcircuit.errors import InputError, warn


class AccountSettings(Settings):
    """Settings whose device may be one of IBM's, or a snapshot (``fake_*``) of one."""

    service: ClassVar[str] = "IBM"

    token_env: str | None = None
    account: str | None = None
    instance: str | None = None
    api_url: str | None = None

    @property
    def is_live(self) -> bool:
        return self.device is not None and not self.device.lower().startswith("fake")

    def faults(self) -> Iterator[tuple[str, str]]:
        if self.token_env and not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", self.token_env):
            advice = "an environment variable, such as QISKIT_IBM_TOKEN, never the token itself"
            yield "token_env", f"token_env must be the bare name of {advice}"
        if self.token_env and self.account:
            yield "account", "give token_env or account, not both"

    def warn_of_unused(self, name: str) -> None:
        used = Settings.model_fields if self.device else ()
        given = () if self.is_live else self.model_dump(exclude_defaults=True)
        if unused := [key for key in given if key not in used]:
            kind = "a calibration snapshot" if self.device else "an ideal simulator"
            warn(f"The backend '{name}' is {kind}, and has no use for {', '.join(unused)}.")

    def readiness(self, name: str) -> str:
        if self.token_env and not os.environ.get(self.token_env, "").strip():
            return f"needs a token in {self.token_env}"
        try:
            find_account(self)
        except InputError as error:
            return str(error)
        return "has a token; IBM was not asked"

    def identity(self) -> object:
        # Stored sweep points are found by this list, so it may never change.
        keys = ("provider", "device", "optimization_level", "readout_mitigation")
        return [getattr(self, key, None) for key in (*keys, "twirling", "dynamical_decoupling")]


class IbmSettings(QueuedSettings, AccountSettings):
    """IBM Quantum hardware."""

    provider: str = "ibm"
    device: str = "least_busy"
    twirling: bool = False
    dynamical_decoupling: bool = False

    def connect(self) -> Provider:
        from qwcircuit.backends.ibm.connection import connect

        return connect(self)

    @classmethod
    def adopt(cls, backend: Any, lineage: str) -> Provider | None:
        if "qiskit_ibm_runtime.ibm_backend.IBMBackend" not in lineage.split():
            return None
        # It goes through the store like any hardware job, and signs in as that will later.
        return cls(device=backend.name, instance=backend.service.active_instance()).connect()
