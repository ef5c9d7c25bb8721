"""Retakes docs/demo.png from the running demo: `.venv/bin/python -m scripts.screenshot`."""

import asyncio
import logging
from pathlib import Path

from tests.demo.browser import CHROMIUM, NO_CHROMIUM, message, send, visit

from bot.telemetry import logs

PICTURE = Path(__file__).parents[1] / "docs" / "demo.png"
SCRIPT = {
    "/chatops who is waiting for ana": "Refresh",
    "/mute-chat everyone in group:sales for 2h because bot flood --yes": "Undo",
    "/chatops digest now": "posted in the channel",
}


async def photograph() -> bytes:
    async with visit(1280, 1232) as (tab, _):
        for command, answer in SCRIPT.items():
            await send(tab, command)
            await message(tab, answer).wait_for()
        await message(tab, next(iter(SCRIPT))).evaluate("first => first.scrollIntoView()")
        picture: bytes = await tab.screenshot()
        return picture


if __name__ == "__main__":
    if not CHROMIUM:
        raise SystemExit(f"No screenshot: {NO_CHROMIUM}")
    logs.configure(level=logging.ERROR)
    PICTURE.parent.mkdir(exist_ok=True)
    PICTURE.write_bytes(asyncio.run(photograph()))
