"""What an operator can set. Each field is an environment variable: `RPSS_` and its name."""

import json
from collections.abc import Callable
from contextlib import suppress
from itertools import compress, count
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict, SettingsError

from app.errors import InvalidInput
from app.home import cache_folder, data_folder


class Feed(BaseModel):
    """A feed to poll. Its format is told from its content."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    name: str = Field(pattern=r"^[\w.-]{1,60}$")
    url: SecretStr
    headers: dict[str, SecretStr] = {}
    interval_s: float = Field(60, ge=0.1, le=86_400)
    timeout_s: float = Field(20, gt=0, le=600)
    columns: dict[str, str] = {}
    encoding: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None

    @field_validator("url")
    @classmethod
    def _is_http(cls, url: SecretStr) -> SecretStr:
        with suppress(ValueError):  # its message may quote the URL
            parts = urlsplit(url.get_secret_value())
            if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
                return url
        raise ValueError("Give a URL such as https://example.org/speeds.xml")

    @field_validator("headers")
    @classmethod
    def _are_plain(cls, headers: dict[str, SecretStr]) -> dict[str, SecretStr]:
        text = "".join(name + value.get_secret_value() for name, value in headers.items())
        if not (text.isascii() and text.isprintable()):
            raise ValueError("Headers may hold only printable ASCII")
        return headers


class UnnamedFeed(Feed):
    """A feed that is known by its URL. `name` is only what it is called if it is new."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="RPSS_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(
        default_factory=lambda: f"sqlite:///{data_folder() / 'rpss.db'}", repr=False
    )
    cache_dir: Path = Field(default_factory=cache_folder)
    admin_token: SecretStr | None = None

    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    max_body_bytes: int = Field(1 << 20, gt=0)
    max_upload_bytes: int = Field(64 << 20, gt=0)
    max_waiting_requests: int = Field(128, gt=0)
    deadline_s: float = Field(60, gt=0, le=86_400)

    feeds: Annotated[tuple[Feed, ...], NoDecode] = ()
    retention_days: float = Field(60, ge=0)
    live_weight: float | None = Field(None, ge=0, le=1)

    @field_validator("feeds", mode="wrap")
    @classmethod
    def _name_feeds(cls, value: Any, check: Callable[[Any], tuple[Feed, ...]]) -> Any:
        """Feeds are URLs with spaces between them, or JSON. Those without a name get a number."""
        if isinstance(value, str):
            value = json.loads(value) if value.lstrip().startswith(("[", "{")) else value.split()
        listed = [value] if isinstance(value, dict) else value
        feeds = [{"url": each} if isinstance(each, str) else each for each in listed]
        taken = [feed.get("name") for feed in feeds if isinstance(feed, dict)]
        unnamed = [isinstance(feed, dict) and "name" not in feed for feed in feeds]
        for at in compress(count(), unnamed):
            name = next(f"feed-{n}" for n in count(at + 1) if f"feed-{n}" not in taken)
            feeds[at] = feeds[at] | {"name": name}
            taken.append(name)
        return tuple(
            UnnamedFeed(**dict(feed)) if is_unnamed else feed
            for feed, is_unnamed in zip(check(feeds), unnamed, strict=True)
        )

    @field_validator("feeds")
    @classmethod
    def _distinct_feeds(cls, feeds: tuple[Feed, ...]) -> tuple[Feed, ...]:
        if len({feed.name for feed in feeds}) < len(feeds):
            raise ValueError("Two feeds have the same name")
        return feeds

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
        inside = "".join(f"[{part}]" for part in first["loc"][1:])
        message = first["msg"].removeprefix("Value error, ")
        raise InvalidInput(f"RPSS_{name}{inside}: {message}.") from None
    except SettingsError as error:
        raise InvalidInput(f"An RPSS_ variable is not valid JSON: {error}.") from None
