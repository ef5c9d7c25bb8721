"""Sorts a command's words into kinds, once. A verb says which kinds it can have."""

import difflib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import Enum, auto
from typing import Any

from bot.core.durations import is_duration
from bot.core.ids import Naming
from bot.language.doubt import Option
from bot.language.normal_form import normal
from bot.language.tokens import Token, as_typed, gap_between


class Kind(Enum):
    ID = auto()  # and whatever else is not recognised
    JOIN = auto()  # a comma, or "and"
    LINK = auto()  # "in", "from" or "for", which says what the IDs after it are
    ALL = auto()
    ACTION = auto()  # one of the verb's own words, such as "add"
    PROVIDER = auto()
    REASON = auto()
    END = auto()  # a length of time or a moment
    OFF = auto()
    OVER = auto()
    EVERY = auto()
    ZONE = auto()
    LAST = auto()
    KEYS = auto()
    CHANGE = auto()
    PERSON = auto()
    SINCE = auto()
    WAITING = auto()


@dataclass(frozen=True)
class Scene:
    """What a line's meaning depends on, besides its words."""

    naming: Naming
    now: datetime
    zone: str = "UTC"
    actor: str = ""
    script: bool = True  # a line in a verb's exact form then has its literal meaning


@dataclass(frozen=True)
class Word:
    kind: Kind
    tokens: Sequence[Token]
    text: str
    options: Sequence[Option[Any]] = ()


# From a phrase in normal form to what it can mean. It raises for one of its kind that is wrong.
Recogniser = Callable[[str, Scene], Sequence[Option[Any]]]


@dataclass(frozen=True)
class Parts:
    """What a verb's words can be."""

    lists: int = 0  # how many lists of IDs its exact form starts with
    phrases: Mapping[Kind, Recogniser] = field(default_factory=dict)
    actions: Mapping[str, str] = field(default_factory=dict)  # by each word for them
    reason: bool = False
    keys: bool = False
    bare_length: bool = False  # `2h` needs no `for`, and so is no conversation's ID


POLITE = {
    *("please", "pls", "plz", "thanks", "thx", "thank you", "asap", "right now"),
    *("请", "谢谢", "帮我", "查一下", "查询", "查看"),
}
# Left out only where there are more IDs than the verb can take, since any of them could be one.
SMALL = {
    *("the", "a", "my", "our", "this", "to", "on", "at", "is", "are", "has", "have", "does", "do"),
    *("now", "their", "his", "her", "user", "users", "members", "chat", "chats", "channel"),
    *("conversation", "conversations", "list", "here", "message", "how", "many", "much", "got"),
    *("any", "some", "or", "also", "too", "just", "only", "still", "again", "currently", "team"),
    *("there", "been", "be", "it", "its", "that", "these", "those", "left", "back", "so", "far"),
    *("he", "she", "they"),
}
# Left out wherever they are, as what every command is about.
_TOPICS = {"notifications", "messages", "unread", "count", "counts", "badge", "badges", "as"}
LINKS = {"in": "convs", "from": "convs", "with": "convs", "for": "users", "of": "users"}
ALL = {
    *("all", "everyone", "everybody", "everything", "everywhere", "whole", "entire"),
    *("*", "所有人", "全部"),
}
_ALL_GONE = {"to 0", "to zero"}  # as in "reset her count to 0"
_JOINS = {"and", "&", "+", "和"}
RESERVED = {"for", "because", "all", "forever"}  # never IDs unless quoted
_BECAUSE = {"because", "--reason", "reason", "reason:", "cuz", "bc", "since", "因为", "原因:"}
_GLUED_REASON = re.compile("(因为|原因[:：]).+")  # Chinese has no space after it
_LONGEST_PHRASE = 10  # in words: `for 1 week 2 days 3 hours 4 minutes`
_AFTER_THE_IDS = re.compile(r"--|for$|until$|because$|last$|keys?$|all$")


def classify(text: str, tokens: Sequence[Token], parts: Parts, scene: Scene) -> list[Word]:
    exact = _exact_ids(tokens, parts) if scene.script else []
    rest = tokens[len(exact) :]
    if not exact:
        rest = _tidied(rest, scene.naming, until_reason=parts.reason)
    words = list(exact)
    at = 0
    while at < len(rest):
        word = _next_word(text, rest, at, parts, scene, words)
        at += len(word.tokens) if word else 1
        words += [word] if word and (word.kind is not Kind.JOIN or word.text) else []
    return words


def _exact_ids(tokens: Sequence[Token], parts: Parts) -> list[Word]:
    """In a verb's exact form, position alone makes a word an ID, however it reads."""
    words: list[Word] = []
    if tokens and parts.actions:
        if parts.actions.get(tokens[0].keyword) != tokens[0].keyword:
            return []
        words.append(Word(Kind.ACTION, tokens[:1], tokens[0].keyword))
    lists, continues = 0, False
    for token in tokens[len(words) :]:
        if token.is_comma:
            words.append(Word(Kind.JOIN, [token], ","))
            continues = bool(lists)
            continue
        ends_the_ids = lists == parts.lists or token.is_flag or token.keyword in RESERVED
        if ends_the_ids and (not continues or token.is_flag):
            return words if _follows_the_ids(tokens[len(words) :]) else []
        lists, continues = lists + (not continues), False
        misplaced = lists == 1 and parts.lists == 2 and re.match(r"(?i)(\w+:)?group:", token.text)
        timed = lists == 2 and parts.bare_length and is_duration(token.keyword)
        if token.keyword in RESERVED or token.is_mention or misplaced or timed:
            return []
        words.append(Word(Kind.ID, [replace(token, exact=True)], token.text))
    return words


def _follows_the_ids(tokens: Sequence[Token]) -> bool:
    spans = (" ".join(token.text for token in tokens[:length]) for length in (1, 2, 3))
    return bool(_AFTER_THE_IDS.match(tokens[0].keyword)) or any(map(is_duration, spans))


def _tidied(tokens: Sequence[Token], naming: Naming, *, until_reason: bool) -> list[Token]:
    """Drops closing marks, and reads `zego: kenji`, `group sales` and `a;b` as they are meant."""
    tidy: list[Token] = []
    prefixes = "|".join([*naming.group_shapes, "group"])
    for at, token in enumerate(tokens):
        if until_reason and (glued := _GLUED_REASON.fullmatch(token.keyword)):
            cut = glued.end(1)
            opener = Token("因为", token.start, token.start + cut)
            return [
                *tidy,
                opener,
                Token(token.text[cut:], opener.end, token.end),
                *tokens[at + 1 :],
            ]
        if until_reason and _opens_a_reason(token):
            return [*tidy, *tokens[at:]]
        if not token.quoted and not token.is_flag and not token.is_comma:
            word = re.sub(rf"(?i)({prefixes})：", r"\1:", token.text)
            word = re.sub(r"[.?!。？！]+$", "", word) if at == len(tokens) - 1 else word
            token = replace(token, text=word, end=token.end - len(token.text) + len(word))
        before = tidy[-1].keyword if tidy else ""
        if token.keyword == "group" and _ends_in_a_name(tidy):
            name = tidy.pop()
            tidy.append(replace(name, text=f"group:{name.text}", end=token.end))
            continue
        opened = re.fullmatch(rf"(?:(?:{prefixes}):)+|(?:\w+:)?group", before)
        if opened and not (token.is_comma or token.is_flag or token.keyword in (*LINKS, *RESERVED)):
            lead = tidy.pop()
            token = replace(token, text=f"{lead.text.rstrip(':')}:{token.text}", start=lead.start)
        tidy += _split_at_semicolons(token)
    return tidy


def _ends_in_a_name(tokens: Sequence[Token]) -> bool:
    """Says whether the tokens end as `in sales` and `the sales` do, before `group`."""
    if len(tokens) < 2 or tokens[-2].keyword not in ("in", "the") or tokens[-1].is_comma:
        return False
    return tokens[-1].keyword not in {*SMALL, *ALL} and ":" not in tokens[-1].text


def _split_at_semicolons(token: Token) -> list[Token]:
    if token.quoted or not re.search("[;；]", token.text):
        return [token] if token.text or token.quoted else []
    return [
        Token(
            piece[0],
            token.start + piece.start(),
            token.start + piece.end(),
            is_comma=bool(piece[1]),
        )
        for piece in re.finditer("([;；])|[^;；]+", token.text)
    ]


def _opens_a_reason(token: Token) -> bool:
    word = normal(token.keyword)
    return word in _BECAUSE or (
        word.isalpha() and bool(difflib.get_close_matches(word, ["because"], cutoff=0.8))
    )


def _next_word(
    text: str, tokens: Sequence[Token], at: int, parts: Parts, scene: Scene, so_far: Sequence[Word]
) -> Word | None:
    """Returns None for a word that adds nothing."""
    token, word = tokens[at], normal(tokens[at].keyword)
    if token.is_comma or word in _JOINS:
        return Word(Kind.JOIN, [token], ",")
    following = tokens[at + 1 : at + 2]
    if at and tokens[at - 1].is_comma and following and following[0].is_comma:
        return Word(Kind.ID, [token], token.text)
    if _opens_a_reason(token) if parts.reason else parts.lists and word in ("because", "因为"):
        end = next((n for n in range(at + 1, len(tokens)) if tokens[n].is_flag), len(tokens))
        return Word(Kind.REASON, tokens[at:end], as_typed(text, tokens[at + 1 : end]).strip())
    if parts.keys and word in ("key", "keys"):
        return Word(Kind.KEYS, tokens[at:], word)
    if found := phrase_at(tokens, at, parts.phrases, scene):
        return found
    pair = " ".join(each.keyword for each in tokens[at : at + 2])
    if pair in POLITE or word in POLITE or (word in _TOPICS and parts.lists):
        return Word(Kind.JOIN, tokens[at : at + 1 + (pair in POLITE and pair != word)], "")
    if word in parts.actions and not any(each.kind is Kind.ACTION for each in so_far):
        return Word(Kind.ACTION, [token], parts.actions[word])
    if pair in _ALL_GONE and at + 2 == len(tokens):
        return Word(Kind.ALL, tokens[at:], "all")
    if word in ALL:
        return Word(Kind.ALL, [token], word)
    if word == "on" and following and following[0].keyword in scene.naming.group_shapes:
        return Word(Kind.PROVIDER, tokens[at : at + 2], following[0].keyword)
    if word in (f"({provider})" for provider in scene.naming.group_shapes):
        return Word(Kind.PROVIDER, [token], word[1:-1])
    if word in LINKS and following:
        return Word(Kind.LINK, [token], LINKS[word])
    return Word(Kind.ID, [token], token.text)


def phrase_at(
    tokens: Sequence[Token], at: int, phrases: Mapping[Kind, Recogniser], scene: Scene
) -> Word | None:
    """Finds the longest phrase that starts here. Quotes make the first word an ID."""
    if tokens[at].quoted or not phrases:
        return None
    spans = [tokens[at].text.removeprefix("--") if tokens[at].is_flag else tokens[at].text]
    for earlier, token in zip(tokens[at:], tokens[at + 1 : at + _LONGEST_PHRASE], strict=False):
        if token.is_flag or len(spans[-1]) > 80:
            break
        spans.append(spans[-1] + gap_between(earlier, token) + token.text)
    for length, span in reversed(list(enumerate(spans, 1))):
        phrase = normal(span)
        for kind, recognise in phrases.items():
            if options := recognise(phrase, scene):
                return Word(kind, tokens[at : at + length], span, options)
    return None
