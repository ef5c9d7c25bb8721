"""What a reply leaves out or gains on one deployment: the provider's prefix, and links to chats."""

import re
from dataclasses import dataclass, replace

from bot.core import chat_links
from bot.core.ids import Naming
from bot.language.vocabulary import RESERVED
from bot.views.reply import (
    Bold,
    Button,
    Buttons,
    Chat,
    Code,
    Entry,
    Note,
    Part,
    Reply,
    Span,
    Text,
)


@dataclass(frozen=True)
class Display:
    prefix: re.Pattern[str] | None = None  # of the only provider, where it says nothing
    chat_url: str = ""

    @classmethod
    def of(cls, naming: Naming, chat_url: str = "") -> "Display":
        """The prefix stays before an ID that would read as something else without it."""
        if len(naming.configured) != 1:
            return cls(None, chat_url)
        needs_it = rf"(?:{'|'.join(naming.group_shapes)}):|(?:{'|'.join(RESERVED)})(?![\w.@-])"
        prefix = rf"(?<![\w:/.@-]){naming.configured[0]}:(?=[^\s`/])(?!(?i:{needs_it}))"
        return cls(re.compile(prefix), chat_url)

    def on(self, reply: Reply) -> Reply:
        """Files and the commands in buttons are left as they are."""
        return [*map(self._part, reply)] if self.prefix or self.chat_url else reply

    def words(self, text: str) -> str:
        return self.prefix.sub("", text) if self.prefix else text

    def _part(self, part: Part) -> Part:
        match part:
            case Entry(spans, actions):
                return Entry([*map(self._span, spans)], [*map(self._button, actions)])
            case Text(spans) | Note(spans):
                return replace(part, spans=[*map(self._span, spans)])
            case Buttons(buttons):
                return Buttons([*map(self._button, buttons)])
        return part

    def _button(self, button: Button) -> Button:
        return replace(button, label=self.words(button.label))

    def _span(self, span: Span) -> Span:
        match span:
            case str():
                return self.words(span)
            case Bold(text) | Code(text):
                return type(span)(self.words(text))
            case Chat(target) if self.chat_url:
                return Chat(target, chat_links.address(self.chat_url, target))
        return span


AS_IT_IS = Display()
