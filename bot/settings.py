"""Configuration, from the environment and `.env`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, TypeVar, cast

from pydantic import AfterValidator, BeforeValidator, Field, HttpUrl, SecretStr

from bot.core import chat_links
from bot.core.config import Group
from bot.core.errors import ConfigError
from bot.core.ids import Naming
from bot.environment import FROM_FILE, from_files, load, misnamed, tidied
from bot.network import VARIABLES, Network
from bot.providers.registry import KINDS
from bot.store import address
from bot.views.display import Display

G = TypeVar("G", bound=Group)

_LONGEST_SHOWN = 21
_ROTATING = (
    "SLACK_BOT_TOKEN is a rotating token (xoxe.…), which expires after 12 hours. The bot "
    "cannot renew it. Use an app with token rotation off, as `unreadbot manifest` makes them."
)


def is_slack_id(value: str, first_letters: str) -> bool:
    return re.fullmatch(rf"[{first_letters}][A-Z0-9_]+", value) is not None


def _slack_id(first_letters: str) -> Callable[[str], str]:
    def check(value: str) -> str:
        if not is_slack_id(value, first_letters):
            starts = " or ".join(first_letters)
            # A token that was pasted on the wrong line is not repeated.
            is_safe = len(value) <= _LONGEST_SHOWN and not value.startswith(("xox", "xapp"))
            shown = repr(value) if is_safe else "one entry"
            raise ValueError(f"{shown} is not a Slack ID (capitals, starting with {starts})")
        return value

    return check


def _token(start: str) -> Callable[[SecretStr], SecretStr]:
    def check(value: SecretStr) -> SecretStr:
        if not value.get_secret_value().startswith(start):
            raise ValueError(f"it does not start with {start}")
        if not re.fullmatch(r"[!-~]+", value.get_secret_value()):
            raise ValueError("it holds a space or a character that no token has")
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
    auto_reply_seconds: int = Field(
        0, ge=0, le=600, description="how soon a reply counts as automatic, in seconds up to 600"
    )
    chat_url: Annotated[str, AfterValidator(chat_links.checked)] | None = Field(
        None, description="a link such as https://admin.example.com/chat?agent={user}&with={peer}"
    )
    label: str = Field(
        "", max_length=30, description="a word to show on every reply and post, such as staging"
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
    network: Network = field(default_factory=Network)
    doubts: tuple[str, ...] = ()  # the bot runs, but not as was meant

    @classmethod
    def read(cls, environment: Mapping[str, str]) -> "Settings":
        """Raises one `ConfigError` that lists every problem."""
        given = _tidied(environment)
        doubts = [*getattr(environment, "doubts", ()), *misnamed(given, _NAMES)]
        given |= from_files(given, _SECRETS)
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
        try:
            network = Network.read(given)
        except ConfigError as error:
            problems.append(str(error))
        if problems:
            raise ConfigError("\n".join([*problems, *doubts]))
        if given.get("SLACK_BOT_TOKEN", "").startswith("xoxe."):
            doubts.append(_ROTATING)
        return cls(
            slack,
            bot,
            host,
            providers=providers,
            throwaway_disk="DYNO" in given,
            network=network,
            doubts=tuple(doubts),
        )

    @property
    def naming(self) -> Naming:
        shapes = {name: kind.group_shape for name, kind in KINDS.items()}
        id_bytes = {name: kind.user_id_bytes for name, kind in KINDS.items()}
        return Naming(shapes, tuple(self.providers), self.bot.default_provider, id_bytes)

    @property
    def display(self) -> Display:
        return Display.of(self.naming, self.bot.chat_url or "")

    @property
    def app_ids(self) -> dict[str, str]:
        return {
            name: str(getattr(group, KINDS[name].app_id_field))
            for name, group in self.providers.items()
        }

    def secrets(self) -> list[str]:
        groups = (self.slack, self.host, *self.providers.values())
        inside = address.passwords(self.host.database_url.get_secret_value())
        return [
            *(each for group in groups for each in group.secrets()),
            *inside,
            *self.network.secrets(),
        ]


def _required(kind: type[Group]) -> list[str]:
    return [name for name, f in kind.variables().items() if kind.model_fields[f].is_required()]


_GROUPS: tuple[type[Group], ...] = (
    SlackSettings,
    BotSettings,
    HostSettings,
    *(k.settings_type for k in KINDS.values()),
)
_SECRETS = [name for group in _GROUPS for name in group.secret_variables()]
_NAMES = [
    *(name for group in _GROUPS for name in group.variables()),
    *(name + FROM_FILE for name in _SECRETS),
    *VARIABLES,
]


def database_url(environment: Mapping[str, str]) -> str:
    """Gives the database's address, for work that needs no other setting."""
    given = _tidied(environment)
    host = HostSettings.read(given | from_files(given, HostSettings.secret_variables()))
    return host.database_url.get_secret_value()


def _tidied(environment: Mapping[str, str]) -> dict[str, str]:
    return {name: tidy for name, value in environment.items() if (tidy := tidied(value))}


def environment(file: Path | None = None) -> dict[str, str]:
    """Gives the process's variables, over those in `file` or else in `.env`."""
    return load(file, _NAMES)
