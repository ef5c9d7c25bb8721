"""A few real commands, with what came back and what the simulated providers then hold."""

from rich.console import Console
from rich.text import Text

from bot.sandbox.demo import terminal
from bot.sandbox.demo.stage import CHANNEL, Stage
from bot.sandbox.slack import Exchange, Message

_PATIENCE = 30
_SIMULATED = (
    "The bot is real, and every request to it or from it is signed and sent over loopback.\n"
    "Tencent Cloud Chat, ZEGO ZIM and Slack are SIMULATED, and the people are invented.\n"
    "No account, .env file or existing database is used."
)


class TourFailed(Exception):
    pass


class Tour:
    def __init__(self, stage: Stage, console: Console) -> None:
        self._stage = stage
        self._slack = stage.slack
        self._console = console

    async def run(self) -> None:
        self._console.print("unreadbot demo", style="bold")
        self._console.print(_SIMULATED, style="yellow")
        steps = {
            "Who is waiting for an answer?": self._unread,
            "Silence a group for one user": self._mute,
            "A flood: find it, silence it for all but two, put it back": self._flood,
            "Send read receipts": self._receipt,
            "The team's digest": self._digest,
        }
        for number, (title, step) in enumerate(steps.items(), 1):
            self._console.print(f"\n{number}. {title}", style="bold magenta")
            try:
                await step()
            except AssertionError as silence:  # how the simulated Slack reports a missing reply
                raise TourFailed(str(silence)) from None

    async def _unread(self) -> None:
        await self._answer(await self._type("/unread ana"), "Ana Silva")
        await self._answer(await self._type("/unread zego:kenji"), "Kenji Sato")
        await self._answer(await self._type("/chatops who is waiting for ana"), "are waiting")

    async def _mute(self) -> None:
        for name, user, typed in (
            ("tencent", "ana", "/mute-chat ana group:sales for 2h because night shift"),
            ("zego", "kenji", "/mute-chat zego:kenji group:sales"),
        ):
            provider = self._stage.providers[name]
            before = provider.is_muted(user, "sales", group=True)
            await self._answer(await self._type(typed), "Muted")
            after = provider.is_muted(user, "sales", group=True)
            was, now = ("muted" if muted else "not muted" for muted in (before, after))
            self._confirm(name, f"group sales for {user} was {was}, and is now {now}", after)

    async def _flood(self) -> None:
        await self._answer(await self._type("/chatops noisy"), "group:deals")
        for typed, done, is_muted in (
            ("/chatops mute all group:deals except wei,priya until 9am", "Muted", True),
            ("/chatops unmute all group:deals", "Unmuted", False),
        ):
            await self._confirmed(typed, done)
            muted = {
                user for user, conv in self._stage.providers["tencent"].muted() if conv == "deals"
            }
            but = ", and not for wei or priya" if muted else ""
            as_expected = bool(muted) == is_muted and muted.isdisjoint(["wei", "priya"])
            self._confirm("tencent", f"deals is muted for {len(muted)} members{but}", as_expected)

    async def _confirmed(self, typed: str, containing: str) -> None:
        preview = await self._answer(await self._type(typed), "Confirm")
        self._console.print(Text.assemble(("> ", "green"), "(clicks Confirm)"))
        await self._answer(await self._slack.click(preview, "Confirm"), containing)

    async def _receipt(self) -> None:
        await self._confirmed("/chatops receipt ana bo last 3", "Sent")
        held = len(self._stage.providers["tencent"].receipts("ana", "bo"))
        self._confirm("tencent", f"{held} of bo's messages have a receipt from ana", held == 3)

    async def _digest(self) -> None:
        await self._type("/chatops digest now")
        upload, *_ = await self._slack.until(lambda: self._slack.uploads, _PATIENCE)
        self._show(next(m for m in self._slack.posted(CHANNEL) if m.ts == upload.thread_ts))
        rows = len(upload.data.splitlines()) - 1
        self._console.print(f"  │ (in its thread: {upload.name}, {rows} rows)", style="dim")

    async def _type(self, typed: str) -> Exchange:
        self._console.print(Text.assemble(("> ", "green"), (typed, "bold")))
        return await self._slack.command(typed)

    async def _answer(self, exchange: Exchange, containing: str) -> Message:
        if exchange.error:
            raise TourFailed(f"the bot did not take the request ({exchange.error})")
        message = await exchange.reply(containing, _PATIENCE)
        self._show(message)
        return message

    def _show(self, message: Message) -> None:
        for line in terminal.lines(message, self._slack):
            self._console.print(Text.assemble(("  │ ", "dim"), line))

    def _confirm(self, provider: str, finding: str, as_expected: bool) -> None:
        sentence = f"Simulated {self._stage.title(provider)}: {finding}."
        if not as_expected:
            raise TourFailed(sentence)
        self._console.print(f"  {sentence}", style="yellow")
