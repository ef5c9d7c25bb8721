"""Mentions and direct messages, which are commands like any other."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial

from bot.commands import parser
from bot.commands.verbs import UMBRELLA
from bot.core import clock
from bot.core.commands import Help, WatchForm
from bot.core.errors import BotError, UsageError
from bot.features.context import Context
from bot.language.doubt import Offer, Unclear
from bot.language.styling import is_sent_for_someone, unstyled
from bot.language.word_kinds import Scene
from bot.slack.access import LATE_AFTER, Origin
from bot.slack.api import SlackApi
from bot.slack.forms import watch_import
from bot.slack.incoming.answering import Desk
from bot.slack.outgoing.blocks import Json
from bot.slack.outgoing.surfaces import Ephemeral, InThread, Surface, Thread

EVENTS = ("app_mention", "message.im")
# A person's own new words, also when sent on to the channel or with a file.
_SUBTYPES = (None, "thread_broadcast", "file_share")
_OPENING_MENTION = re.compile(r"[\s*_]*<@(\w+)(?:\|[^<>]*)?>[\s:,，：]*")
_FILE_NOT_READ = "The attached file was not read. To import it, send it with `watch add`."
_FIRST_TRIES = timedelta(seconds=30)  # Slack tries again at once, and next after a minute
_NOT_ADDRESSED = "To give the bot a command, start your message with its name. Nothing was done."
_POSTPONED = (
    "The bot's database cannot be reached, so nothing has been done yet. Slack will bring your "
    "message again in a minute. If no answer follows, send it again."
)


@dataclass(frozen=True)
class Message:
    user: str
    channel: str
    ts: str
    thread_ts: str | None
    text: str
    direct: bool
    files: tuple[Json, ...] = ()

    @property
    def age(self) -> timedelta:
        return clock.now() - datetime.fromtimestamp(float(self.ts), UTC)

    def surface(self, api: SlackApi, *, public: bool) -> Surface:
        origin = Origin(self.user, self.channel, self.direct, late=self.age > LATE_AFTER)
        if self.direct:
            return Ephemeral(api, origin, Thread(self.thread_ts) if self.thread_ts else None)
        thread = Thread(self.thread_ts or self.ts, started=bool(self.thread_ts))
        return InThread(api, origin, thread) if public else Ephemeral(api, origin, thread)


def written(event: Json) -> Message | None:
    """Returns None for edits, deletions and what any bot wrote, or this one would answer itself."""
    direct = event["type"] == "message"
    is_new = event.get("subtype") in _SUBTYPES and not event.get("edited")
    text = event.get("text") or ""
    is_a_bots = event.get("bot_id") and not is_sent_for_someone(text)
    if not is_new or is_a_bots or event.get("user") in (None, "USLACKBOT"):
        return None
    if direct and event.get("channel_type") != "im":
        return None
    return Message(
        user=event["user"],
        channel=event["channel"],
        ts=event["ts"],
        thread_ts=event.get("thread_ts"),
        text=text,
        direct=direct,
        files=tuple(event.get("files") or ()),
    )


async def answer(desk: Desk, api: SlackApi, message: Message, ctx: Context | None = None) -> None:
    """Without `ctx`, an attached file is not read."""
    text = unstyled(message.text).lstrip()
    if (opening := _OPENING_MENTION.match(text)) and await desk.is_the_bot(opening[1]):
        text = text[opening.end() :]
    elif not message.direct:
        offer = Offer(Help(), "Show what the bot can do", "help")
        await desk.correct(Unclear(_NOT_ADDRESSED, [offer]), message.surface(api, public=False))
        return
    # Help that nobody asked for by name would only crowd the thread.
    has_words = bool(re.search(r"\w", text))
    surface = message.surface(api, public=has_words)
    if ctx and message.files and _asks_for_an_import(ctx, text):
        read = partial(watch_import.attached, ctx, api, message.files, message.channel)
        await desk.add_watched(read, surface)
        return
    await desk.hear(text if has_words else "", UMBRELLA, lambda _: surface)
    if message.files:
        await desk.correct(UsageError(_FILE_NOT_READ), message.surface(api, public=False))


def _asks_for_an_import(ctx: Context, text: str) -> bool:
    """Says whether the line is `watch` or `import`, and names nobody."""
    words = re.sub(
        r"(?i)\b(?:file|csv|attached)\b", "", re.sub(r"(?i)^import\b", "watch add", text)
    )
    with suppress(UsageError):
        found = parser.first_look(words[:100], Scene(ctx.naming, clock.now(), script=False))
        return isinstance(found.evident, WatchForm) or text.lower().split() == ["watch"]
    return False


async def postpone(desk: Desk, api: SlackApi, message: Message) -> None:
    if message.age < _FIRST_TRIES:
        await desk.correct(BotError(_POSTPONED), message.surface(api, public=False))
