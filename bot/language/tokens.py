"""Command text as Slack and keyboards deliver it, cut into words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bot.core import limits
from bot.core.english import quoted
from bot.core.errors import UsageError

_LINK = re.compile(r"<(mailto:|tel:|(?=https?://))([^<>|\s]+)(?:\|([^<>]*))?>")
_CHANNEL = re.compile(r"<#[CG][A-Z0-9]+\|([^<>\s]+)>")
_MENTION = re.compile(r"<(@[UW][A-Z0-9]+|#[CG][A-Z0-9]+|![a-z]+[^<>|]*)(\|[^<>]*)?>")
_INVISIBLE = re.compile(r"[\u200b\u2060\ufeff\u200e\u200f\u202a-\u202e]")
_UNSTORABLE = re.compile(r"[\x00-\x08\x0e-\x1b\x7f\ud800-\udfff]")
_WRAPPED = re.compile(r"(```|`|\*)([^`*]+)\1")
_COMMAS = ",，、"
# A quote opens only at the start of a word and closes only at the end of one, so that the
# apostrophes in `o'brien` and `it's` are plain letters.
_TOKEN = re.compile(
    rf"""(?P<comma>[{_COMMAS}])
    | (?P<lead>(?:[A-Za-z]+:|(?:--|[—–]-?)[A-Za-z]+=){{0,2}})
      (?: ["“”„](?P<double>[^"“”]*)["“”]
        | ['‘’](?P<single>.{{0,600}}?)['‘’] | `(?P<code>[^`]*)` )
      (?=[\s{_COMMAS}]|[.?!]*$)
    | [^\s{_COMMAS}]+""",
    re.VERBOSE,
)
SWITCHES = ("--share", "--yes", "--dry-run")
FLAG_SPELLINGS = {"--for": "for", "--reason": "because", "--over": "over", "--every": "every"}
_FLAGS_FOR_NAMES = {"--user": "for", "--group": "in", "--duration": "for", "--all": "all"}
_FLAG = re.compile(r"(?:--|[—–]-?|(?=reason=))([A-Za-z][A-Za-z-]*)(?:=(.*))?", re.DOTALL)


@dataclass(frozen=True)
class Token:
    text: str
    start: int
    end: int
    quoted: bool = False
    is_comma: bool = False
    is_flag: bool = False
    exact: bool = False  # an ID by its position, whatever else it could be

    @property
    def keyword(self) -> str:
        """Gives the token's meaning as a word of the grammar. Quoting takes that meaning away."""
        return "" if self.quoted else self.text.lower()

    @property
    def is_mention(self) -> bool:
        typed = not self.quoted and re.fullmatch(r"@[^#]+", self.text)
        return bool(typed or _MENTION.match(self.text))


def check_length(delivered: str) -> None:
    if len(delivered) > limits.COMMAND_CHARACTERS:
        raise UsageError(
            f"That is {len(delivered):,} characters, and a command has at most "
            f"{limits.COMMAND_CHARACTERS:,}. Split it, or load a long watch list from a file."
        )


def plain_text(delivered: str) -> str:
    """Undoes what Slack did to what was typed."""
    check_length(delivered)
    text = _LINK.sub(_link_as_typed, delivered)
    text = _CHANNEL.sub(r"#\1", text)  # ZEGO's group IDs look like channel names
    text = text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
    text = " ".join(_UNSTORABLE.sub(" ", _INVISIBLE.sub("", text)).split(sep="\n")).strip()
    wrapped = _WRAPPED.fullmatch(text)
    return wrapped[2].strip() if wrapped else text


def _link_as_typed(link: re.Match[str]) -> str:
    """A label that is itself an address may have been shortened."""
    address, label = link[2], link[3]
    return label if label and not re.search("…|/", label) else address


def tokenize(text: str) -> list[Token]:
    tokens: list[Token] = []
    for match in _TOKEN.finditer(text):
        inner = next((m for m in match.group("double", "single", "code") if m is not None), None)
        word = match[0] if inner is None else match["lead"] + inner
        flag = _FLAG.fullmatch(word) if inner is None or match["lead"] else None
        if not flag:
            is_comma = match["comma"] is not None
            tokens.append(Token(word, *match.span(), inner is not None, is_comma))
            continue
        split = match.start() + flag.end(1)
        name = f"--{flag[1].lower()}"
        word = _FLAGS_FOR_NAMES.get(name, name)
        tokens.append(Token(word, match.start(), split, is_flag=word == name))
        if flag[2]:
            tokens.append(Token(flag[2], split + 1, match.end(), inner is not None))
    return tokens


def split_switches(tokens: Sequence[Token]) -> tuple[set[str], list[Token]]:
    """Gives the switches, which may stand anywhere, and the other words."""
    known = (*FLAG_SPELLINGS, "--until", *SWITCHES)
    for token in tokens:
        if token.is_flag and token.text not in (*known, "--help"):
            options = ", ".join(map(quoted, known))
            raise UsageError(f"{quoted(token.text)} is not an option. There are {options}.")
    switches = {token.text for token in tokens if token.is_flag and token.text in SWITCHES}
    return switches, [token for token in tokens if not (token.is_flag and token.text in switches)]


def as_typed(text: str, tokens: Sequence[Token]) -> str:
    if len(tokens) == 1:
        return tokens[0].text
    typed = ""
    for token in tokens:
        gap = " " if text[token.start - 1].isspace() else ""
        typed += gap + text[token.start : token.end]
    return typed.strip()


def gap_between(earlier: Token, later: Token) -> str:
    return " " if earlier.end < later.start else ""


def as_id(token: Token) -> str:
    if token.is_mention:
        raise UsageError(
            "That is a Slack mention. The bot needs the ID that your own app's chat uses, such as "
            "`ana` or `10417`. If an ID really starts with @, put it in quotes."
        )
    if not token.quoted and re.search(r'^["“”„`]|["“”`]$', token.text):
        raise UsageError(f"{quoted(token.text)} has a quote that is not closed.")
    return token.text
