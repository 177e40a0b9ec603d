"""What an operator can set. Each field is an environment variable: `RPSS_` and its name."""

from pathlib import Path
from typing import Annotated, Any, Literal

from platformdirs import user_cache_path, user_data_path
from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict, SettingsError

from app.errors import InvalidInput


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RPSS_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(
        default_factory=lambda: f"sqlite:///{user_data_path('rpss') / 'rpss.db'}", repr=False
    )
    cache_dir: Path = Field(default_factory=lambda: user_cache_path("rpss"))
    admin_token: SecretStr | None = None

    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    max_body_bytes: int = Field(1 << 20, gt=0)
    max_upload_bytes: int = Field(64 << 20, gt=0)
    max_waiting_requests: int = Field(128, gt=0)

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split_origins(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [origin.rstrip("/") for origin in value.replace(",", " ").split()]
        return value

    @field_validator("log_level", mode="before")
    @classmethod
    def _ignore_case(cls, value: Any) -> Any:
        return value.lower() if isinstance(value, str) else value


def load_settings(**overrides: Any) -> Settings:
    """The environment's settings. An error names the variable, but never shows its value."""
    try:
        return Settings(**overrides)
    except ValidationError as error:
        first = error.errors()[0]
        name = "_".join(map(str, first["loc"][:1])).upper()
        raise InvalidInput(f"RPSS_{name}: {first['msg']}.") from None
    except SettingsError as error:
        raise InvalidInput(f"An RPSS_ variable is not valid JSON: {error}.") from None
