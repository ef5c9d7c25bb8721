"""What `unreadbot demo` does, from start to finish."""

import asyncio
import signal
from contextlib import suppress

from rich.console import Console

from bot.sandbox.demo.page import Page
from bot.sandbox.demo.stage import Stage, open_stage
from bot.sandbox.demo.tour import Tour, TourFailed

PREFERRED_PORT = 8765


async def run_demo(*, serve: bool, port: int | None = None) -> None:
    """Exits with status 1 if a step of the tour fails."""
    demo = asyncio.create_task(_demo(serve, port))

    def stop() -> None:
        if not demo.cancelling():  # a second signal must not cut the clean-up short
            demo.cancel()

    for ending in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(ending, stop)
    try:
        with suppress(asyncio.CancelledError):
            await demo
    except TourFailed as failure:
        raise SystemExit(f"The tour failed: {failure}") from None


async def _demo(serve: bool, port: int | None) -> None:
    console = Console(highlight=False, markup=False, emoji=False, soft_wrap=True)
    async with open_stage() as stage:
        await Tour(stage, console).run()
    if not serve:
        console.print("\nTo try it yourself in a browser: unreadbot demo --serve")
        return
    # A fresh stage, so that the visitor's own first digest has changes to show.
    async with open_stage() as stage, Page(stage, PREFERRED_PORT if port is None else port) as page:
        if port and page.port != port:
            console.print(
                f"\nPort {port} is taken, so the page is on another.", style="bold yellow"
            )
        console.print(f"\nNow try it yourself: {page.url}", style="bold green")
        console.print("Ctrl-C stops the demo and discards its data.")
        while True:
            await asyncio.sleep(60)
            _forget_calls(stage)


def _forget_calls(stage: Stage) -> None:
    """The simulations log every call for the sake of tests, and the alert never stops calling."""
    stage.slack.calls.clear()
    for provider in stage.providers.values():
        provider.calls.clear()
