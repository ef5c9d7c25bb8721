"""The real bot, wired to seeded simulations and a database that is thrown away."""

import os
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass

from bot.app import Bot, run_bot
from bot.commands import dispatch
from bot.commands.parser import parse
from bot.core.commands import Caller
from bot.sandbox.demo import history, seed
from bot.sandbox.slack import FakeSlack
from bot.sandbox.tencent import FakeTencent
from bot.sandbox.zego import FakeZego
from bot.settings import Settings
from bot.slack.manifest import EVENTS_PATH, MESSAGE_SCOPES, SCOPES

OPERATOR, MEMBER, CHANNEL = "UADMIN", "UMEMBER", "COPS"
NEW_CHANNEL = "CVIP"  # which the bot has not been invited to
ALERT_THRESHOLD = 100

Simulation = FakeTencent | FakeZego


@dataclass(frozen=True)
class Stage:
    slack: FakeSlack
    providers: dict[str, Simulation]
    bot: Bot

    def bot_url(self, path: str) -> str:
        return f"http://127.0.0.1:{self.bot.port}{path}"

    def title(self, provider: str) -> str:
        return self.bot.ctx.provider(provider).title


@asynccontextmanager
async def open_stage() -> AsyncIterator[Stage]:
    slack = FakeSlack()
    slack.scopes = {*SCOPES, *MESSAGE_SCOPES}
    slack.add_user(OPERATOR, "Olivia", admin=True)
    slack.add_user(MEMBER, "Max")
    slack.add_channel(CHANNEL, "support-ops")
    slack.add_channel(NEW_CHANNEL, "vip-support", member=False)
    providers: dict[str, Simulation] = {"tencent": FakeTencent(), "zego": FakeZego()}
    for name, provider in providers.items():
        seed.populate(provider, seed.AGENTS[name])

    async with AsyncExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="unreadbot-demo-"))
        settings = {
            "DATABASE_URL": f"sqlite:///{folder}/demo.db",
            "HOST": "127.0.0.1",
            "PORT": "0",
            "BOT_DEFAULT_PROVIDER": "tencent",
            "BOT_OPERATORS": OPERATOR,
            "BOT_CHAT_URL": "https://admin.example.com/chat?agent={user}&customer={peer}",
        }
        for service in (slack, *providers.values()):
            await stack.enter_async_context(service)
            settings |= service.env()
        with _hidden_from_slack_libraries():
            bot = await stack.enter_async_context(run_bot(Settings.read(settings), grace=0.5))
        stage = Stage(slack, providers, bot)
        slack.request_url = stage.bot_url(EVENTS_PATH)
        await _set_up_channel(bot)
        yield stage


@contextmanager
def _hidden_from_slack_libraries() -> Iterator[None]:
    """They read credentials from the environment by themselves, as they start."""
    names = [name for name in os.environ if name.startswith("SLACK_")]
    hidden = {name: os.environ.pop(name) for name in names}
    try:
        yield
    finally:
        os.environ.update(hidden)


async def _set_up_channel(bot: Bot) -> None:
    everyone = (f"{name}:{agent.id}" for name, agents in seed.AGENTS.items() for agent in agents)
    for text in (
        f"watch add {','.join(everyone)}",
        "digest set daily 9am",
        f"alert over {ALERT_THRESHOLD} waiting 2h every 5s",  # soon enough to watch it go off
    ):
        command = parse(text, bot.ctx.naming).command
        await dispatch.execute(bot.ctx, command, Caller(OPERATOR, CHANNEL))
    await history.invent(bot.ctx, CHANNEL)
