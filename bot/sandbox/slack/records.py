"""The plain records that make up a workspace."""

from dataclasses import dataclass, field
from typing import NamedTuple

from bot.sandbox.slack.blocks import elements_of
from bot.sandbox.slack.text import readable
from bot.sandbox.slack.wire import TEAM_ID, Json


@dataclass
class Quirks:
    """Points on which Slack's behaviour is unknown. A bot should be right either way."""

    refuse_charts: bool = False
    escape_command_text: bool = False
    replace_on_command_url: bool = False
    state_in_suggestions: bool = False
    thread_in_clicks: bool = True
    channels_a_page: int | None = None  # a page may hold fewer than were asked for


class Call(NamedTuple):
    method: str
    params: Json
    at: float  # time.monotonic()


@dataclass
class User:
    id: str
    name: str
    admin: bool = False
    owner: bool = False
    guest: bool = False
    single_channel_guest: bool = False
    stranger: bool = False
    deleted: bool = False
    team: str = TEAM_ID
    tz: str = "UTC"
    other_teams: tuple[str, ...] = ()  # further workspaces of the same organisation


@dataclass
class Channel:
    id: str
    name: str
    member: bool = True  # whether the bot is in it
    private: bool = False
    archived: bool = False
    ext_shared: bool = False
    user: str | None = None  # the person at the other end of a DM with the bot
    people: tuple[str, ...] = ()  # its members, as far as a test needs them
    team: str = TEAM_ID
    is_mpim: bool = False  # a group direct message

    @property
    def is_im(self) -> bool:
        return self.id.startswith("D")


@dataclass
class File:
    id: str
    name: str
    data: bytes = field(repr=False)
    title: str = ""
    channel: str | None = None
    thread_ts: str | None = None


def _button_labels(blocks: list[Json]) -> list[str]:
    elements = (element for block in blocks for element in elements_of(block))
    return [element["text"]["text"] for element in elements if element["type"] == "button"]


@dataclass
class Message:
    channel: str
    ts: str
    user: str
    text: str = ""
    blocks: list[Json] = field(default_factory=list)
    thread_ts: str | None = None
    metadata: Json | None = None
    visible_to: str | None = None
    files: list[File] = field(default_factory=list)

    @property
    def content(self) -> str:
        return readable(self.blocks) if self.blocks else self.text

    @property
    def buttons(self) -> list[str]:
        return _button_labels(self.blocks)


@dataclass
class View:
    id: str
    user: str
    view: Json  # as the app last sent it
    hash: str
    entered: dict[str, Json] = field(default_factory=dict)  # by block_id, then action_id
    suggested: dict[str, Json] = field(default_factory=dict)  # options offered so far, by value
    errors: dict[str, str] = field(default_factory=dict)  # by block_id
    previous_id: str | None = None  # the modal underneath

    @property
    def blocks(self) -> list[Json]:
        return list(self.view["blocks"])

    @property
    def content(self) -> str:
        return readable(self.blocks)

    @property
    def buttons(self) -> list[str]:
        return _button_labels(self.blocks)
