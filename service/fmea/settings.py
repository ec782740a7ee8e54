"""The settings. Each is read from the environment variable `FMEA_` + its name in capitals."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

AuthMode = Literal["local", "required"]


def _words(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


Words = Annotated[list[str], NoDecode, BeforeValidator(_words)]


class Settings(BaseSettings):
    """docs/operations.md explains each setting, and a test holds it to that."""

    model_config = SettingsConfigDict(env_prefix="FMEA_", env_ignore_empty=True, frozen=True)

    database_url: str = Field("sqlite:///fmea.db", repr=False)
    database_pool_size: int = Field(10, ge=1)
    migrate_on_start: bool = True
    outage_grace_seconds: float = Field(300, ge=0)
    shutdown_seconds: int = Field(60, ge=1)

    # None means `required`, unless `fmea serve` knows that it listens on a loopback address.
    auth: AuthMode | None = None
    oidc_issuer: str | None = None
    oidc_audience: str | None = None
    oidc_scope_claims: Words = ["scope", "scp"]
    oidc_scope_prefix: str = ""
    cors_origins: Words = []
    rate_limit_per_minute: int | None = Field(None, ge=1)

    log_level: Literal["debug", "info", "warning", "error"] = "info"

    job_processes: int = Field(2, ge=1)
    job_queue: int = Field(16, ge=0)
    job_seconds: float = Field(60, gt=0)
    job_memory_mb: int = Field(4096, ge=512)

    @model_validator(mode="after")
    def _oidc_is_whole(self) -> Self:
        if (self.oidc_issuer is None) != (self.oidc_audience is None):
            raise ValueError("set FMEA_OIDC_ISSUER and FMEA_OIDC_AUDIENCE together")
        return self
