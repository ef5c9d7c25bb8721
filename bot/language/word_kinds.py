"""Sorts a command's words into kinds, once. A verb says which kinds it can have."""

import difflib
import math
import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import Enum, auto
from itertools import pairwise
from typing import Any, NamedTuple

from bot.core.commands import Command
from bot.core.durations import is_duration
from bot.core.ids import Naming, User
from bot.language.doubt import Option
from bot.language.names import Known, Name
from bot.language.normal_form import normal
from bot.language.tokens import Token, as_typed, gap_between
from bot.language.vocabulary import (
    ALL,
    BECAUSE,
    EXCEPTIONS,
    JOINS,
    LIMITS,
    LINKS,
    LOOKING,
    ONES_OWN,
    POLITE,
    PRONOUNS,
    RESERVED,
    SELF,
    SMALL,
    SPARING,
)
from bot.language.writing import user_mark


class Kind(Enum):
    ID = auto()  # until the names have been looked up, also whatever else is not recognised
    UNKNOWN = auto()
    MISSING = auto()  # it stands where a name does, and there is no such name
    SMALL = auto()
    IT = auto()
    BUT = auto()  # an exception or a negation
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
    UNTIL = auto()
    WAITING = auto()
    HOURS = auto()


class Recent(NamedTuple):
    """The caller's last command here, which is what `it` means."""

    command: Command
    change_id: int | None = None


@dataclass(frozen=True)
class Scene:
    """What a line's meaning depends on, besides its words."""

    naming: Naming
    now: datetime
    zone: str = "UTC"
    actor: str = ""
    script: bool = True  # a line in a verb's exact form then has its literal meaning
    known: Known | None = None  # until that is asked, any ID may exist
    last: Recent | None = None
    verb_at: int = 0  # where in the text the verb stands
    me: User | None = None  # the chat ID that the actor is linked to


@dataclass(frozen=True)
class Word:
    kind: Kind
    tokens: Sequence[Token]
    text: str
    options: Sequence[Option[Any]] = ()
    name: Name | None = None  # what an ID has been found to be

    @property
    def is_me(self) -> bool:
        return self.kind in LOOSE and self.tokens[0].keyword.removesuffix("'s") in SELF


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
    topics: frozenset[str] = frozenset()  # words that only say again what the verb is about
    on_record: bool = False  # a name that only the bot's own record has will do
    spares: bool = False  # it takes `except USERS`
    by_position: bool = True  # it has an exact form, in which position alone makes a word an ID


LOOSE = (Kind.ID, Kind.UNKNOWN, Kind.MISSING)
_AFTER_THE_IDS = re.compile(r"for$|\d+(?:\.\d+)?(?:[wdhms]|$)")
_LONGEST_PHRASE = 12  # in words: `for 1 week 2 days 3 hours 4 minutes`
_ENDS = 40  # words at each end of a line. Any between those are a pasted list, and hold no phrase.


def exact_form(text: str, tokens: Sequence[Token], parts: Parts, scene: Scene) -> list[Word]:
    """Gives the words as a script's, if they are in the verb's exact form."""
    placed = _exact_ids(tokens, parts) if parts.by_position else []
    # What looks like the last ID may be a phrase, as in `waiting over 30m` or `mute ana until 9am`.
    last = placed and parts.lists and phrase_at(tokens, len(placed) - 1, parts.phrases, scene)
    if last and parts.lists == 1 and (last.tokens[1:] or parts.bare_length):
        return []
    if last and last.tokens[1:] and not _AFTER_THE_IDS.match(last.tokens[1].keyword):
        return []
    rest = _sorted(text, tokens[len(placed) :], parts, scene, placed) if placed else []
    is_talk = parts.lists and any(w.kind in (*LOOSE, Kind.SMALL, Kind.IT, Kind.BUT) for w in rest)
    return [] if is_talk else _linked(placed + rest, parts, scene)


def _takes_me(parts: Parts) -> bool:
    """For a verb that names people in Slack, `me` is the person and not their chat ID."""
    return bool(parts.lists) and Kind.PERSON not in parts.phrases


def _with_me(tokens: list[Token]) -> list[Token]:
    """Reads "do I…" and "my chats" as they would be with a name."""
    for at, (first, second) in enumerate(pairwise(tokens[:_ENDS])):
        if opens_a_reason(first):
            break
        if first.keyword in ("do", "am", "have") and second.keyword == "i":
            tokens[at + 1] = replace(second, text="me")
        elif first.keyword == "my" and second.keyword in ONES_OWN:
            tokens[at] = replace(first, text="me's")
    return tokens


def _linked(words: list[Word], parts: Parts, scene: Scene) -> list[Word]:
    """Puts the actor's chat ID wherever `me` stands as a name."""
    if not (scene.me and _takes_me(parts)):
        return words
    own = f"{scene.me.provider}:{user_mark(scene.me.id)}{scene.me.id}"
    return [replace(word, text=own) if word.is_me else word for word in words]


def classify(text: str, tokens: Sequence[Token], parts: Parts, scene: Scene) -> list[Word]:
    known = scene.known
    exact = exact_form(text, tokens, parts, scene) if scene.script or known else []
    ids = [Name.read(word.text, scene.naming) for word in exact if word.kind is Kind.ID]
    if exact and (scene.script or (known and all(map(known.has, ids)))):
        return exact
    tidy = _tidied(tokens, scene, until_reason=parts.reason)
    words = _sorted(text, _with_me(tidy) if _takes_me(parts) else tidy, parts, scene, [])
    words = _linked(words, parts, scene)
    if not (known and parts.lists):
        return words
    for at, word in enumerate(words):
        typed = Name.read(word.text, scene.naming)
        is_set_up = typed.provider in ("", *scene.naming.configured)
        if word.kind is Kind.ID and is_set_up and not known.meanings(typed, None):
            is_placed = exact and word.tokens[0].start >= scene.verb_at
            is_marked = is_placed or word.tokens[0].quoted or word.text != typed.id or word.is_me
            if parts.spares and _follows_except(words, at):  # the service offers look-alikes
                continue
            words[at] = replace(word, kind=Kind.MISSING if is_marked else Kind.UNKNOWN)
    # The one unknown word of a clause was meant as a name, if it has "for" or "'s" to say so.
    for clause, _, _ in clauses(words) if len(words) < 2 * _ENDS else ():
        unknown = [word for word in clause if word.kind is Kind.UNKNOWN]
        if len(unknown) == 1 and unknown[0].text.lower() not in {*LOOKING, *PRONOUNS, *LIMITS}:
            at = words.index(word := unknown[0])
            if word.text != word.tokens[0].text or (at and words[at - 1].kind is Kind.LINK):
                words[at] = replace(word, kind=Kind.MISSING)
    return words


def _follows_except(words: Sequence[Word], at: int) -> bool:
    """Says whether the word is one of a plain list of names after "except"."""
    is_alone = not words[at + 1 :] or words[at + 1].kind not in (*LOOSE, Kind.SMALL, Kind.IT)
    start = at - 1
    while start > 1 and (words[start - 1].kind, words[start].kind) == (Kind.ID, Kind.JOIN):
        start -= 2
    is_a_name = is_alone and words[at].text.lower() not in {*LIMITS, *LOOKING}
    return is_a_name and start >= 0 and words[start].text in SPARING


def clauses(words: Sequence[Word]) -> Iterator[tuple[list[Word], int, float]]:
    """Gives the words between commas, times and reasons, and where in the text each run lies."""
    clause: list[Word] = []
    start = 0
    for word in words:
        if word.tokens[0].is_comma or word.kind in (Kind.END, Kind.REASON):
            yield clause, start, word.tokens[0].start
            clause, start = [], word.tokens[-1].end
        else:
            clause.append(word)
    yield clause, start, math.inf


def _sorted(
    text: str, tokens: Sequence[Token], parts: Parts, scene: Scene, before: Sequence[Word]
) -> list[Word]:
    words, at = list(before), 0
    while at < len(tokens):
        words.append(_next_word(text, tokens, at, parts, scene, words))
        at += len(words[-1].tokens)
    return words[len(before) :]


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
            return words
        lists, continues = lists + (not continues), False
        misplaced = lists == 1 and parts.lists == 2 and re.match(r"(?i)(\w+:)?group:", token.text)
        timed = lists == 2 and parts.bare_length and is_duration(token.keyword)
        if token.keyword in RESERVED or token.is_mention or misplaced or timed:
            return []
        words.append(Word(Kind.ID, [replace(token, exact=True)], token.text))
    return words


def _tidied(tokens: Sequence[Token], scene: Scene, *, until_reason: bool) -> list[Token]:
    """Makes any break a comma, and reads `zego: kenji` and `group sales` as they are meant."""
    tidy: list[Token] = []
    prefixes = "|".join([*scene.naming.group_shapes, "group"])

    def is_a_group(token: Token) -> bool:
        if scene.known:
            return scene.known.has(Name(token.text, is_group=True))
        is_a_word = token.keyword in SMALL or token.keyword in ALL or token.keyword in LINKS
        return not (is_a_word or token.is_comma or token.is_flag or is_duration(token.text))

    for at, whole in enumerate(tokens):
        if until_reason and opens_a_reason(whole):
            return [*tidy, *tokens[at:]]
        for token in pieces(whole):
            before = [each.keyword for each in tidy[-2:]]
            last = tidy[-1] if tidy else token
            if before and re.fullmatch(rf"(?:(?:{prefixes})[:：])+", before[-1]):
                tidy[-1] = replace(token, text=f"{last.text[:-1]}:{token.text}", start=last.start)
            elif before[-1:] == ["group"] and is_a_group(token):
                tidy[-1] = replace(token, text=f"group:{token.text}", start=last.start)
            elif token.keyword == "group" and before[:-1] in (["in"], ["the"]) and is_a_group(last):
                tidy[-1] = replace(last, text=f"group:{last.text}", end=token.end)
            else:
                plain = re.sub(
                    rf"(?i)^({prefixes})[：=](?=.)|^(?:user=|duration[:=])()",
                    _as_prefix,
                    token.text,
                )
                tidy.append(token if token.quoted else replace(token, text=plain))
    return tidy


def _as_prefix(found: re.Match[str]) -> str:
    return f"{found[1]}:" if found[1] else ""


def pieces(token: Token) -> list[Token]:
    """Cuts a word at its semicolons and closing marks, which become commas."""
    is_implied = token.start == token.end  # it must take up none of the typed line
    if token.quoted or token.is_flag or token.is_comma or is_implied:
        return [token]
    cuts = re.finditer(r"(^[-–—:]+$|[;；。？！]|[.?!…]+$)|.+?(?=[;；。？！]|[.?!…]*$)", token.text)
    return [
        Token(cut[0], token.start + cut.start(), token.start + cut.end(), is_comma=bool(cut[1]))
        for cut in cuts
    ]


def opens_a_reason(token: Token) -> bool:
    word = normal(token.keyword)
    is_misspelt = word.startswith("be") and difflib.get_close_matches(word, ["because"], cutoff=0.8)
    return word in BECAUSE or bool(is_misspelt)


def entry_at(tokens: Sequence[Token], at: int, entries: Container[str]) -> Sequence[Token]:
    """Gives the longest run of words here that is one of the entries."""
    runs = (tokens[at:end] for end in range(min(at + 4, len(tokens)), at, -1))
    return next((run for run in runs if _keywords(run) in entries), ())


def _keywords(tokens: Sequence[Token]) -> str:
    return " ".join(token.keyword for token in tokens).replace("’", "'")


def _next_word(
    text: str, tokens: Sequence[Token], at: int, parts: Parts, scene: Scene, so_far: Sequence[Word]
) -> Word:
    token, word, following = tokens[at], tokens[at].keyword, tokens[at + 1 : at + 2]
    if token.is_comma or word in JOINS or (word == "or" and word in parts.topics):
        return Word(Kind.JOIN, [token], ",")
    as_an_id = token.text if token.quoted else re.sub(r"(?<=\w)['’]s$", "", token.text)
    if _ENDS <= at < len(tokens) - _ENDS and word != "because":
        return Word(Kind.ID, [token], as_an_id)
    if opens_a_reason(token) if parts.reason else parts.lists and word == "because":
        end = next((n for n in range(at + 1, len(tokens)) if tokens[n].is_flag), len(tokens))
        reason = as_typed(text, tokens[at if word == "due" else at + 1 : end])
        return Word(Kind.REASON, tokens[at:end], reason.strip())
    closes_the_line = not following and so_far[2:] and so_far[-1].kind in (Kind.END, Kind.ID)
    if parts.reason and token.quoted and closes_the_line:
        return Word(Kind.REASON, [token], token.text)
    if parts.keys and word in ("key", "keys"):
        return Word(Kind.KEYS, tokens[at:], word)
    if found := phrase_at(tokens, at, parts.phrases, scene):
        return found
    for run in (tokens[at : at + 3], tokens[at : at + 2]):  # such as a display name
        if run[1:] and scene.known and scene.known.alike.get(name := " ".join(t.text for t in run)):
            return Word(Kind.ID, run, name)
    small = POLITE | SMALL | parts.topics
    if (entry := entry_at(tokens, at, small))[1:]:
        return Word(Kind.SMALL, entry, _keywords(entry))
    if word == "on" and following and following[0].keyword in scene.naming.group_shapes:
        return Word(Kind.PROVIDER, tokens[at : at + 2], following[0].keyword)
    if word in (f"({provider})" for provider in scene.naming.group_shapes):
        return Word(Kind.PROVIDER, [token], word[1:-1])
    if word in parts.actions:
        return Word(Kind.ACTION, [token], parts.actions[word])
    if word in LINKS and parts.lists and (following or word != "for"):
        return Word(Kind.LINK, [token], LINKS[word])
    if re.fullmatch(r"(?::[a-z0-9_+-]+:)+|[\U0001f300-\U0001faff\u2600-\u27bf\ufe0f]+", word):
        return Word(Kind.SMALL, [token], word)  # an emoji
    if word in PRONOUNS:
        return Word(Kind.IT, [token], word)
    for entries, kind in ((small, Kind.SMALL), (ALL, Kind.ALL), (EXCEPTIONS, Kind.BUT)):
        if run := entry_at(tokens, at, entries):
            return Word(kind, run, _keywords(run))
    is_never_an_id = word in RESERVED or is_duration(word)
    return Word(Kind.UNKNOWN if is_never_an_id else Kind.ID, [token], as_an_id)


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
