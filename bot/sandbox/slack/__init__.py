"""A simulated Slack workspace: Web API, response URLs, Socket Mode and the people using it."""

from bot.sandbox.slack.blocks import block_problems, view_problems
from bot.sandbox.slack.exchange import Exchange
from bot.sandbox.slack.fake import FakeSlack
from bot.sandbox.slack.records import Call, Channel, File, Message, Quirks, User, View
from bot.sandbox.slack.talk import Said
from bot.sandbox.slack.text import live_tokens

__all__ = [
    "Call",
    "Channel",
    "Exchange",
    "FakeSlack",
    "File",
    "Message",
    "Quirks",
    "Said",
    "User",
    "View",
    "block_problems",
    "live_tokens",
    "view_problems",
]
