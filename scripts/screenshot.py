"""Retakes docs/demo.png from the running demo: `.venv/bin/python -m scripts.screenshot`."""

import asyncio
import logging
from pathlib import Path

from bot.telemetry import logs
from tests.sandbox.demo.browser import CHROMIUM, NO_CHROMIUM, message, send, visit

PICTURE = Path(__file__).parents[1] / "docs" / "demo.png"


async def photograph() -> bytes:
    async with visit(1400, 1000) as (tab, _):
        await send(tab, "/chatops link <@UMEMBER> wei")
        for name in ("# vip-support", "Invite @unreadbot", "Set up"):
            await tab.get_by_role("button", name=name, exact=True).click()
        await tab.get_by_label("Whose chats to watch").fill("wei")
        await tab.get_by_label("The agent whose").check()
        await tab.get_by_role("button", name="Save").click()
        await message(tab, "Saved.").wait_for()
        await message(tab, "customers waited").wait_for()
        await message(tab, "Hello!").evaluate("first => first.scrollIntoView()")
        picture: bytes = await tab.screenshot()
        return picture


if __name__ == "__main__":
    if not CHROMIUM:
        raise SystemExit(f"No screenshot: {NO_CHROMIUM}")
    logs.configure(level=logging.ERROR)
    PICTURE.parent.mkdir(exist_ok=True)
    PICTURE.write_bytes(asyncio.run(photograph()))
