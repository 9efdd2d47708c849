"""The server's settings, from flags or from CSDWEB_* environment variables."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from platformdirs import user_data_path
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator

from csdweb.core.base.errors import InputError
from csdweb.running.pool import MAX_WORKERS, cores


class HostedSimulator(BaseModel):
    """A function or a command that the operator offers. Browsers choose it by name and never see more."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    function: str | None = None
    command: str | None = None
    factors: list[str] = []
    timeout: float | None = None


def _listed(value: Any) -> Any:
    return [word.strip() for word in value.split(",") if word.strip()] if isinstance(value, str) else value


def _from_json(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    host: str = Field("127.0.0.1", description="address to listen on; 0.0.0.0 lets other machines in")
    port: int = Field(8050, ge=1, le=65535, description="port to listen on")
    publish: str | None = Field(
        None, description="in a container, the address on which its port is published"
    )
    data_dir: Path = Field(
        default_factory=lambda: user_data_path("csdweb"), description="where runs are kept"
    )
    prefix: str = Field("/", description="path under which a reverse proxy shows the dashboard")
    allowed_hosts: Annotated[list[str], BeforeValidator(_listed)] = Field(
        [], description="host names to answer to besides localhost, between commas"
    )
    password: str | None = Field(None, description="asked on every route; best given as CSDWEB_PASSWORD")
    jobs: int = Field(
        default_factory=lambda: max(cores(), 2), ge=1, le=MAX_WORKERS, description="runs computed at once"
    )
    workers: int | None = Field(
        None, ge=1, le=MAX_WORKERS, description="local processes for each run of your own simulator"
    )
    scheduler: str | None = Field(None, description="address of a Dask cluster to work on")
    web_workers: int = Field(1, ge=1, le=64, description="processes that answer browsers")
    max_queued: int = Field(4, ge=1, description="runs that one browser may have queued or running")
    max_stored_mb: float = Field(500, gt=0, description="megabytes that one browser may store")
    retention_days: float | None = Field(None, gt=0, description="delete runs unchanged for this long")
    simulators: Annotated[list[HostedSimulator], BeforeValidator(_from_json)] = []

    @field_validator("prefix")
    @classmethod
    def _between_slashes(cls, prefix: str) -> str:
        if not re.fullmatch(r"[\w./~-]*", prefix, re.ASCII):
            raise ValueError("use letters, digits, dashes and slashes, as in /csdweb/")
        return f"/{prefix.strip('/')}/".replace("//", "/")

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().absolute()


def read_settings(flags: Mapping[str, Any] | None = None) -> Settings:
    """A flag wins over its environment variable."""
    environment = {name: os.environ.get(f"CSDWEB_{name.upper()}") for name in Settings.model_fields}
    given = {name: value for source in (environment, flags or {}) for name, value in source.items() if value}
    try:
        return Settings.model_validate(given)
    except ValidationError as error:
        problem = error.errors()[0]
        name, cause = str(problem["loc"][0]), problem["msg"].removeprefix("Value error, ")
        raise InputError(
            f"--{name.replace('_', '-')} (CSDWEB_{name.upper()}) cannot be {problem['input']!r}: "
            f"{cause[0].lower()}{cause[1:]}."
        ) from None
