"""The real bot, wired to the simulated services over loopback."""

import shutil
import time
from contextlib import AsyncExitStack
from datetime import UTC, datetime
from pathlib import Path

import aiohttp
from sqlalchemy import select

from bot.app import run_bot
from bot.commands import dispatch
from bot.commands.parser import parse
from bot.core.commands import Caller
from bot.sandbox.slack import FakeSlack
from bot.sandbox.tencent import FakeTencent
from bot.sandbox.zego import FakeZego
from bot.settings import Settings
from bot.store import tables


class World:
    """`tencent:ana` and `zego:ana` each have 5 from `bo`, 2 from `cy`, and 3 in `group:ops`."""

    def __init__(self, database_url, travel, migrated_file):
        self.slack, self.tencent, self.zego = FakeSlack(), FakeTencent(), FakeZego()
        self.database_url = database_url
        self.socket_mode = False
        self.settings = {}
        self.bot = None
        self._travel = travel
        self._migrated_file = migrated_file
        self._running = AsyncExitStack()
        for provider in (self.tencent, self.zego):
            provider.add_user("ana", name="Ana Silva", online=True)
            for user in ("bo", "cy"):
                provider.add_user(user)
            provider.add_group("ops", ["ana", "bo", "cy"], name="Ops room")
            earlier = time.time() - 600
            provider.send("bo", "ana", 5, at=earlier)
            provider.send("cy", "ana", 2, at=earlier)
            provider.send("bo", "ops", 3, group=True, at=earlier)

    def provider(self, name):
        return getattr(self, name)

    def env(self):
        return {
            **self.slack.env(socket=self.socket_mode),
            **self.tencent.env(),
            **self.zego.env(),
            "DATABASE_URL": self.database_url,
            "HOST": "127.0.0.1",
            "PORT": "0",
            **self.settings,
        }

    def another_bot(self):
        return run_bot(Settings.read(self.env()), grace=0.1)

    async def start(self, **settings):
        self.settings |= settings
        scheme, _, file = self.env()["DATABASE_URL"].partition(":///")
        if scheme == "sqlite":
            self._copy_template(Path(file))
        self.bot = await self._running.enter_async_context(self.another_bot())
        if self.socket_mode:
            await self.slack.until(lambda: self.slack.connections)
        else:
            self.slack.request_url = self.url("/slack/events")

    def _copy_template(self, file):
        if not file.exists():
            shutil.copy(self._migrated_file, file)

    async def stop(self):
        await self._running.aclose()

    async def restart(self, **settings):
        await self.stop()
        await self.start(**settings)

    def url(self, path):
        return f"http://127.0.0.1:{self.bot.port}{path}"

    async def get(self, path):
        async with aiohttp.request("GET", self.url(path)) as response:
            return response.status, await response.text()

    async def say(self, text, containing="", timeout=20, **who):
        """Type a command in Slack, and return the first reply that holds `containing`."""
        typed = text if text.startswith("/") else f"/chatops {text}"
        return await (await self.slack.command(typed, **who)).reply(containing, timeout)

    async def write(self, text, containing="", **where):
        """Write a message in Slack, and return the bot's first answer that holds `containing`."""
        return await self.slack.answer_to(await self.slack.write(text, **where), containing, 20)

    async def click(self, message, label, containing="", **how):
        return await (await self.slack.click(message, label, **how)).reply(containing, 20)

    async def ask(self, text, actor="UADMIN", channel="COPS"):
        """Run a command without Slack, and return its typed result."""
        request = parse(text, self.bot.ctx.naming)
        caller = Caller(actor, channel, yes=request.yes)
        return await dispatch.execute(self.bot.ctx, request.command, caller)

    def set_clock(self, moment):
        if isinstance(moment, str):
            moment = datetime.fromisoformat(moment).replace(tzinfo=UTC).timestamp()
        self._travel(moment)

    async def wait(self, seconds):
        """Let time pass, and the bot do what that makes due."""
        self.set_clock(time.time() + seconds)
        await self.bot.jobs.run_due()

    async def rows(self, table):
        async with self.bot.ctx.db.read() as db:
            query = select(tables.metadata.tables[table])
            return (await db.execute(query.order_by(*query.selected_columns[:2]))).all()

    async def everything_stored(self):
        return str([await self.rows(name) for name in tables.metadata.tables])
