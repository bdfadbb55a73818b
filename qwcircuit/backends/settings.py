"""What one entry of backends.yaml may say."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class _Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    readout_mitigation: bool = False
    optimization_level: int = Field(default=3, ge=0, le=3)


class _Account(_Settings):
    token_env: str | None = None
    account: str | None = None
    instance: str | None = None
    api_url: str | None = None
    device: str | None = None

    @property
    def is_live(self) -> bool:
        """Whether the device's calibration is read from IBM."""
        return self.device is not None and not self.device.lower().startswith("fake")

    @property
    def unused_keys(self) -> list[str]:
        """The keys that are set, and mean nothing without a live device or without any."""
        used = _Settings.model_fields if self.device else ()
        given = () if self.is_live else self.model_dump(exclude_defaults=True)
        return [key for key in given if key not in (*used, "device")]


class AerSettings(_Account):
    """Aer: ideal, or with the noise of a snapshot (``fake_*``) or of a live IBM device."""

    provider: Literal["aer"] = "aer"


class IbmSettings(_Account):
    """IBM Quantum hardware."""

    provider: Literal["ibm"] = "ibm"
    device: str = "least_busy"
    max_qpu_seconds: float = Field(default=60, gt=0, allow_inf_nan=False)
    twirling: bool = False
    dynamical_decoupling: bool = False


Settings = AerSettings | IbmSettings
