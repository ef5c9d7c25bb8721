"""Configuration, from the environment and `.env`."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeVar, cast

from dotenv import dotenv_values
from pydantic import AfterValidator, BeforeValidator, Field, HttpUrl, SecretStr

from bot.core.config import Group
from bot.core.errors import ConfigError
from bot.core.ids import Naming
from bot.providers.registry import KINDS

G = TypeVar("G", bound=Group)


def is_slack_id(value: str, first_letters: str) -> bool:
    return re.fullmatch(rf"[{first_letters}][A-Z0-9_]+", value) is not None


def _slack_id(first_letters: str) -> Callable[[str], str]:
    def check(value: str) -> str:
        if not is_slack_id(value, first_letters):
            starts = " or ".join(first_letters)
            raise ValueError(f"{value!r} is not a Slack ID (capitals, starting with {starts})")
        return value

    return check


def _token(start: str) -> Callable[[SecretStr], SecretStr]:
    def check(value: SecretStr) -> SecretStr:
        if not value.get_secret_value().startswith(start):
            raise ValueError(f"it does not start with {start}")
        return value

    return check


_Split = BeforeValidator(lambda text: re.findall(r"[^\s,]+", text))
_Channel = Annotated[str, AfterValidator(_slack_id("CG"))]
_People = Annotated[tuple[Annotated[str, AfterValidator(_slack_id("UWS"))], ...], _Split]


class SlackSettings(Group):
    prefix = "SLACK_"

    bot_token: Annotated[SecretStr, AfterValidator(_token("xox"))] | None = Field(
        None, description="the app's Bot User OAuth Token (xoxb-…)"
    )
    app_token: Annotated[SecretStr, AfterValidator(_token("xapp-"))] | None = Field(
        None, description="an app-level token with connections:write (xapp-…), for Socket Mode"
    )
    signing_secret: SecretStr | None = Field(
        None, description="the app's signing secret, for HTTP mode"
    )
    api_url: HttpUrl = Field(
        HttpUrl("https://slack.com/api/"), description="the address of Slack's Web API"
    )

    def require_for_serving(self) -> None:
        problems = []
        if not self.bot_token:
            problems.append(self._explain("bot_token", "missing", ""))
        if not self.app_token and not self.signing_secret:
            problems.append(
                "Neither SLACK_APP_TOKEN nor SLACK_SIGNING_SECRET is set. Set the first for "
                "Socket Mode, or the second for HTTP."
            )
        if problems:
            raise ConfigError("\n".join(problems))


class BotSettings(Group):
    prefix = "BOT_"

    default_provider: str | None = Field(None, description="the provider of IDs with no prefix")
    operators: _People = Field(
        (), description="Slack user and user-group IDs that may change things"
    )
    viewers: _People = Field((), description="Slack user and user-group IDs that may look")
    channels: Annotated[tuple[_Channel, ...], _Split] = Field(
        (), description="the IDs of the only channels where commands work"
    )
    audit_channel: _Channel | None = Field(
        None, description="the ID of the channel where changes are announced"
    )
    rate_share: float = Field(
        0.5, gt=0, le=1, description="the bot's part of each provider rate limit, above 0 and to 1"
    )


class HostSettings(Group):
    database_url: SecretStr = Field(
        SecretStr("sqlite:///unreadbot.db"), description="a sqlite:/// or postgres:// address"
    )
    port: int = Field(3000, ge=0, le=65535, description="the port to listen on")
    host: str = Field("0.0.0.0", description="the address to listen on")


@dataclass(frozen=True)
class Settings:
    slack: SlackSettings
    bot: BotSettings
    host: HostSettings
    providers: Mapping[str, Group]
    throwaway_disk: bool

    @classmethod
    def read(cls, environment: Mapping[str, str]) -> "Settings":
        """Raises one `ConfigError` that lists every problem."""
        given = {name: value.strip() for name, value in environment.items() if value.strip()}
        problems: list[str] = []

        def group(kind: type[G]) -> G:
            try:
                return kind.read(given)
            except ConfigError as error:
                problems.append(str(error))
                return cast(G, kind.model_construct())

        slack, bot, host = group(SlackSettings), group(BotSettings), group(HostSettings)
        providers = {
            name: group(kind.settings_type)
            for name, kind in KINDS.items()
            if given.keys() & _required(kind.settings_type)
        }
        if not providers:
            ways = (" and ".join(_required(kind.settings_type)) for kind in KINDS.values())
            problems.append(f"No provider is set up. Set {', or '.join(ways)}.")
        elif bot.default_provider and bot.default_provider not in providers:
            problems.append(
                "BOT_DEFAULT_PROVIDER names a provider that is not set up. Set it to "
                f"{' or '.join(providers)}."
            )
        if problems:
            raise ConfigError("\n".join(problems))
        return cls(slack, bot, host, providers, throwaway_disk="DYNO" in given)

    @property
    def naming(self) -> Naming:
        shapes = {name: kind.group_shape for name, kind in KINDS.items()}
        id_bytes = {name: kind.user_id_bytes for name, kind in KINDS.items()}
        return Naming(shapes, tuple(self.providers), self.bot.default_provider, id_bytes)

    @property
    def app_ids(self) -> dict[str, str]:
        return {
            name: str(getattr(group, KINDS[name].app_id_field))
            for name, group in self.providers.items()
        }

    def secrets(self) -> list[str]:
        groups = (self.slack, self.host, *self.providers.values())
        return [secret for group in groups for secret in group.secrets()]


def _required(kind: type[Group]) -> list[str]:
    return [name for name, f in kind.variables().items() if kind.model_fields[f].is_required()]


def environment() -> dict[str, str]:
    """The process's variables, over those in `.env`."""
    try:
        # Secrets may hold `$`, and Windows editors add a byte-order mark.
        saved = dotenv_values(Path(".env"), interpolate=False, encoding="utf-8-sig")
    except UnicodeDecodeError:
        raise ConfigError(".env is not UTF-8 text. Save it again as UTF-8.") from None
    # Compose passes an unset variable as an empty one, which must not lift a restriction.
    given = [*saved.items(), *os.environ.items()]
    return {name: value for name, value in given if value and value.strip()}
