"""The demo page in a real Chromium."""

import shutil
from contextlib import asynccontextmanager

from playwright.async_api import async_playwright, expect

from bot.sandbox.demo.page import Page
from bot.sandbox.demo.stage import open_stage

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)
NO_CHROMIUM = f"this needs a browser on PATH, one of: {', '.join(_NAMES)}"
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_PATIENCE_MS = 45_000


@asynccontextmanager
async def visit(width=1280, height=800):
    """Yields the browser's tab and the stage. Fails on a script error or a foreign request."""
    expect.set_options(timeout=_PATIENCE_MS)
    async with open_stage() as stage, Page(stage) as server, async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=CHROMIUM, args=_OFFLINE)
        tab = await browser.new_page(
            viewport={"width": width, "height": height}, locale="en-GB", timezone_id="UTC"
        )
        tab.set_default_timeout(_PATIENCE_MS)
        errors, requested = [], []
        tab.on("pageerror", lambda error: errors.append(error))
        tab.on("request", lambda request: requested.append(request.url))
        await tab.goto(server.url)
        await expect(tab.locator("aside section").first).to_be_attached()
        yield tab, stage
        await browser.close()
        assert errors == []
        assert [url for url in requested if not url.startswith(server.url)] == []
        assert stage.slack.rejections == []


async def send(tab, text):
    box = tab.get_by_role("combobox", name="Slash command")
    await box.fill(text)
    await box.press("Enter")


def message(tab, containing):
    return tab.get_by_role("article").filter(has_text=containing).last
