"""Posts a sample of each kind of message, and says which blocks Slack refused."""

import asyncio
from collections.abc import Mapping
from typing import Any

from bot.core import clock
from bot.core.commands import Help
from bot.core.results import Check
from bot.slack.api import SlackApi, SlackError
from bot.slack.directory import Directory, obstacle
from bot.slack.outgoing.blocks import Json, with_blocks
from bot.slack.pacing import EDIT, POST
from bot.views.reply import (
    Bold,
    Button,
    Buttons,
    Chart,
    Code,
    Entry,
    Heading,
    Note,
    Reply,
    Text,
    When,
)

_TRIES, _LONGEST_WAIT = 4, 30
_METADATA = {"event_type": "unreadbot_doctor", "event_payload": {"key": "sample"}}


def samples() -> Mapping[str, Reply]:
    """Together the samples hold every block that the bot draws.

    Their buttons only show the help.
    """
    button, other = Button("Help", Help()), Button("Help with mute", Help("mute"))
    styled = [Button("Help", Help(), style=style) for style in ("primary", "danger", "")]
    kinds: dict[str, Reply] = {
        "Look-up": [Text([Bold("A list with menus")]), Entry([Code("row")], [button, other])],
        "Change": [Text([Bold("A time and buttons"), " ", When(clock.now())]), Buttons(styled)],
        "Digest": [
            Heading("A heading and a chart"),
            Chart("Made-up numbers", ["one", "two"], {"sample": [1, 2]}),
        ],
        "Alert": [Text([Bold("A row with a button")]), Entry([Code("row")], [button])],
    }
    note = Note(["A test from ", Code("unreadbot doctor"), ". It can be deleted."])
    return {kind: [*reply, note] for kind, reply in kinds.items()}


async def prove(api: SlackApi, channel: str) -> list[Check]:
    try:
        problem = await Directory(api).posting_problem(channel)
    except SlackError as error:
        problem = obstacle(error)
    if problem:
        return [Check("Slack channel", False, problem)]
    checks, ts, posted = [], "", {}
    for kind, reply in samples().items():
        message = with_blocks(api.signature.on(reply))
        try:
            ts = (await _call(api, POST, channel=channel, metadata=_METADATA, **message))["ts"]
        except SlackError as error:
            blamed = await _refused(api, channel, message) if error.is_about_blocks else []
            which = f"Slack refused these blocks: {', '.join(blamed)}. " if blamed else ""
            then = "The bot sends a plainer form instead." if error.is_about_blocks else ""
            checks.append(Check(f"Slack {kind}", False, f"{which}{obstacle(error)} {then}".strip()))
        else:
            posted = message
            checks.append(Check(f"Slack {kind}", True, f"Posted: {', '.join(_kinds(message))}."))
    return checks + (await _follow_ups(api, channel, ts, posted) if ts else [])


async def _follow_ups(api: SlackApi, channel: str, ts: str, message: Json) -> list[Check]:
    words = api.signature.on_text("A test from unreadbot doctor.")
    file = {"filename": "sample.csv", "content": b"sample\n1\n", "initial_comment": words}
    calls: dict[str, tuple[str, Json]] = {
        "history": (
            "conversations_history",
            {"oldest": ts, "inclusive": True, "include_all_metadata": True},
        ),
        "edit": (EDIT, {"ts": ts, **message}),
        "thread reply": (POST, {"thread_ts": ts, "text": words}),
        "CSV file": ("files_upload_v2", {"thread_ts": ts, **file}),
    }
    checks = []
    for name, (method, arguments) in calls.items():
        problem = ""
        try:
            answer = await _call(api, method, channel=channel, **arguments)
            if name == "history" and not any(each.get("metadata") for each in answer["messages"]):
                problem = "The post's metadata is missing, so a lost reply could repeat a digest."
        except SlackError as error:
            problem = obstacle(error)
        checks.append(Check(f"Slack {name}", not problem, problem or "As expected."))
    return checks


async def _refused(api: SlackApi, channel: str, message: Json) -> list[str]:
    """Slack's own account of a refusal is not documented, so each block is tried alone."""
    refused = []
    for kind, block in zip(_kinds(message), message["blocks"], strict=True):
        try:
            await _call(api, POST, channel=channel, **message | {"blocks": [block]})
        except SlackError as error:
            if error.is_about_blocks:
                refused.append(kind)
    return refused


def _kinds(message: Json) -> list[str]:
    return [
        block["type"] + (f" with {block['accessory']['type']}" if "accessory" in block else "")
        for block in message["blocks"]
    ]


async def _call(api: SlackApi, method: str, **arguments: Any) -> Any:
    for _ in range(_TRIES - 1):
        try:
            return await api.call(method, **arguments)
        except SlackError as error:
            if not 0 < error.retry_after <= _LONGEST_WAIT:
                raise
            await asyncio.sleep(error.retry_after)
    return await api.call(method, **arguments)
