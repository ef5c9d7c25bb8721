"""What tells one deployment's messages from another's: its label, and the names of its commands."""

from dataclasses import replace

from bot.commands.parser import split_slash
from bot.commands.verbs import UMBRELLA
from bot.slack.outgoing.blocks import Json, blocks
from bot.slack.outgoing.markup import mrkdwn
from bot.views.display import AS_IT_IS
from bot.views.reply import Code, Entry, Heading, Note, Reply, Span, Text

_USUAL_NAME = "unreadbot"
_INVITE = "/invite @"


class Signature:
    def __init__(self, label: str = "") -> None:
        self._label = f"[{label}] " if label else ""
        self._suffix: str | None = None  # Slack tells it only with a command
        self.name = _USUAL_NAME
        self.display = AS_IT_IS

    def learn_suffix(self, slash: str) -> None:
        self._suffix = split_slash(slash)[1]

    def on(self, reply: Reply) -> Reply:
        """The label opens the first line, which is also what a notification shows."""
        reply = self.display.on(reply)
        if not (self._label or self._suffix) and self.name == _USUAL_NAME:
            return reply
        signed: Reply = []
        label = self._label
        for part in reply:
            if isinstance(part, Heading):
                part, label = Heading(label + part.text), ""
            elif isinstance(part, Text | Entry | Note):
                spans = [*filter(None, [label]), *map(self._renamed, part.spans)]
                part, label = replace(part, spans=spans), ""
            signed.append(part)
        return signed

    def on_text(self, text: str) -> str:
        return mrkdwn([self._label], len(self._label) * 5 + 1, verbatim=False) + text

    def on_form(self, view: Json) -> Json:
        above = blocks([Note([self._label])]) if self._label else []
        return view | {"blocks": [*above, *view["blocks"]]}

    def _renamed(self, span: Span) -> Span:
        """Names this app's own commands, or a hint from staging would act on production."""
        if not isinstance(span, Code):
            return span
        if span.text == _INVITE + _USUAL_NAME:
            return Code(_INVITE + self.name)
        slash, space, rest = span.text.partition(" ")
        if split_slash(slash) != (slash, "") or not slash:
            return span
        if self._label and self._suffix is None:
            verb = "" if slash == UMBRELLA else f" {slash[1:]}"
            return Code(f"@{self.name}{verb}{space}{rest}")
        return Code(f"{slash}{self._suffix or ''}{space}{rest}")
