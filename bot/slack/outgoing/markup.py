"""Spans as Slack's mrkdwn. Nothing that a user or provider wrote can ping, link or format."""

import re

from bot.core.english import clipped
from bot.views.reply import Bold, Chat, Code, Line, Mention, Span, When
from bot.views.text import clock_time, printable

_SPAN = 600
_CODE = 200
_DATE = "{date_short_pretty} at {time}"
_SLACK_ID = re.compile(r"[A-Z][A-Z0-9_]+")
_MENTIONS = {"U": "@", "W": "@", "S": "!subteam^", "C": "#", "G": "#"}
# mrkdwn has no escape for these, so a mark that could open a style becomes its look-alike.
_STYLE_MARK = re.compile(r"(?<![^\W_])[*_~](?=\S)|`|\*(?!\w)")
_LOOK_ALIKES = {"*": "∗", "_": "‗", "~": "∼", "`": "ˋ"}
# Top-level text has no `verbatim` switch. An invisible joiner stops Slack from finding links there.
_BARE_LINK = re.compile(r"(?<=@)(?=here|channel|everyone)|(?<=:)(?=//)|(?<=\w\.)(?=[^\W\d])")


def escape(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def mrkdwn(line: Line, most: int, *, verbatim: bool = True) -> str:
    """Gives at most `most` characters, cut between spans so that no token is left half open."""
    text = ""
    for span in line:
        piece = _span(span, verbatim)
        if len(text) + len(piece) >= most:
            return text + "…"
        text += piece
    return text


def _span(span: Span, verbatim: bool) -> str:
    def inert(text: str) -> str:
        text = escape(printable(text))
        return text if verbatim else _BARE_LINK.sub("\u2060", text)

    def unstyled(text: str) -> str:
        return inert(_STYLE_MARK.sub(lambda mark: _LOOK_ALIKES[mark[0]], clipped(text, _SPAN)))

    match span:
        case Bold(text):
            return f"*{unstyled(text)}*"
        case Code(text):
            return f"`{inert(clipped(text, _CODE).replace('`', _LOOK_ALIKES['`']))}`"
        case When(moment):
            return f"<!date^{int(moment.timestamp())}^{_DATE}|{clock_time(span)}>"
        case Chat(address=address):
            return f" · <{escape(address)}|Open chat>" if address else ""
        case Mention(id_) if _SLACK_ID.fullmatch(id_) and id_[0] in _MENTIONS:
            return f"<{_MENTIONS[id_[0]]}{id_}>"
        case Mention(id_):
            return "a direct message" if id_.startswith("D") else unstyled(id_)
        case _:
            return unstyled(span)
