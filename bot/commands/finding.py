"""Finds what may be a line's verb, wherever it stands, and whether the line asks or forbids."""

import difflib
import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from bot.commands.routes import Verb
from bot.commands.verbs import NAMES, VERBS, find_verb
from bot.core.english import quoted
from bot.language.names import Known, Name
from bot.language.normal_form import normal
from bot.language.tokens import Token
from bot.language.vocabulary import LIMITS, NEGATIONS, POLITE, QUESTIONS, REQUESTS, SMALL, listed
from bot.language.word_kinds import entry_at, opens_a_reason, pieces

_SEARCHED = 40  # words
_MOST_VERBS = 5
_THANKS = listed("thanks thank thx ty tysm cheers ta appreciated appreciate 谢谢 多谢 感谢 谢谢你")
_WITH_THANKS = POLITE | listed("""
    you u a lot very much many million that that's it this all for the your help helps helped me
    worked works did good got nice awesome brilliant job unreadbot again i no
""")
_WORDS = POLITE.union(
    SMALL, LIMITS, ["minutes", "hour"], *(verb.parse.parts.topics for verb in VERBS)
)


class Found(NamedTuple):
    verb: Verb
    typed: str
    at: int  # in the text
    rest: list[Token]
    doubt: str = ""  # if it is only a guess


def spoken(tokens: Sequence[Token]) -> list[Token]:
    """Gives the words before any reason, with each closing mark as a comma."""
    end = next(
        (n for n, token in enumerate(tokens[:_SEARCHED]) if opens_a_reason(token)), _SEARCHED
    )
    return [piece for token in tokens[:end] for piece in pieces(token)]


def _in_plain(tokens: Sequence[Token]) -> str:
    return " ".join("," if t.is_comma else normal(t.keyword).strip("/:") or "-" for t in tokens)


@cache
def _names() -> list[tuple[Verb, re.Pattern[str], list[str], bool]]:
    def pattern(name: str) -> re.Pattern[str]:
        runs = (" ".join(f"(?:{word})" for word in run.split()) for run in name.split(" … "))
        return re.compile(r"(?<!\S)(" + r")(?: [^\s,]+){0,7}? (".join(runs) + r")(?!\S)")

    return [
        (verb, pattern(name.lstrip("?")), implied.split(), name.startswith("?"))
        for verb in VERBS
        for name, _, implied in (each.partition("=") for each in verb.names)
    ]


def verbs_in(tokens: Sequence[Token]) -> list[Found]:
    """Gives the earliest first, and of those the longest name."""
    words = spoken(tokens)
    later = [token for token in tokens if not words or token.start >= words[-1].end]
    line, found = _in_plain(words), []
    for verb, pattern, implied, is_a_guess in _names():
        if not (match := pattern.search(line)):
            continue
        if verb.is_also_a_noun and match[0] == verb.name and match.start():
            continue
        runs = [
            (line.count(" ", 0, start), line.count(" ", 0, end)) for start, end in match.regs[1:]
        ]
        used = [n for first, last in runs for n in range(first, last + 1)]
        typed, at = _in_plain([words[n] for n in used]), words[used[0]].start
        rest = [Token(word, at, at) for word in implied]
        rest += [
            replace(word, is_comma=True) if n + 1 == used[0] and word.keyword == "but" else word
            for n, word in enumerate(words)
            # Another of its names says nothing new, as in "digest report".
            if n not in used and (word.keyword not in verb.names[1:] or word.keyword == typed)
        ]
        rest = sorted(rest, key=lambda token: token.start) + later
        doubt = f"{quoted(typed)} is not a command." if is_a_guess else ""
        found.append(Found(verb, typed, at, rest, doubt))
    return sorted(found, key=lambda f: (f.at, -len(f.typed), bool(f.verb.asked_about)))[
        :_MOST_VERBS
    ]


def misspelt_verbs(tokens: Sequence[Token], known: Known | None) -> list[Found]:
    found = []
    for at, token in enumerate(takewhile(lambda t: not opens_a_reason(t), tokens[:_SEARCHED])):
        word = token.keyword.strip("/")
        if word in _WORDS or word in NAMES or (known and known.has(Name(token.text))):
            continue
        names = [n for n, meant in NAMES.items() if n[0] == word[:1] and " " not in n + meant]
        near = difflib.get_close_matches(word, names, n=1, cutoff=0.82)
        near += difflib.get_close_matches(word, [n for n in names if NAMES[n] == n], 1, 0.72)
        if len(word) > 3 and near:
            doubt = f"{quoted(token.text)} is not a command. Did you mean `{near[0]}`?"
            rest = [*tokens[:at], *tokens[at + 1 :]]
            found.append(Found(find_verb(near[0]), near[0], token.start, rest, doubt))
    return found[:1]


def asked_for(tokens: Sequence[Token], verbs: Sequence[Found], known: Known | None) -> str:
    """Gives the line's plain words, without its names or any remark beside a verb's clause."""
    words = [word for word in spoken(tokens) if not (known and known.has(Name(word.text)))]
    breaks = [word.start for word in words if word.is_comma]
    own = {bisect(breaks, found.at) for found in verbs}
    return _in_plain([word for word in words if not own or bisect(breaks, word.start - 1) in own])


def is_a_question(tokens: Sequence[Token]) -> bool:
    """A line with "can you" or "could you" is a request, whatever it ends with."""
    words, at = [word for word in spoken(tokens) if not word.is_comma], 0
    while run := entry_at(words, at, POLITE):
        at += len(run)
    is_a_request = any(entry_at(words, n, REQUESTS) for n in range(len(words)))
    has_a_mark = any(not t.quoted and re.search(r"[?？][.!]*$", t.text) for t in tokens)
    return bool(entry_at(words, at, QUESTIONS)) or (has_a_mark and not is_a_request)


def is_only_thanks(tokens: Sequence[Token]) -> bool:
    words = set(re.findall(r"[^\W_]+(?:['’]\w+)?", re.sub(r":[\w+-]+:", "", _as_said(tokens))))
    return not words.isdisjoint(_THANKS) and words <= _THANKS | _WITH_THANKS


def _as_said(tokens: Sequence[Token]) -> str:
    return " ".join(token.text.lower().replace("’", "'") for token in tokens[:_SEARCHED])


def is_forbidden(found: Found) -> bool:
    """Says whether a negation comes before the verb, in the same clause."""
    before = [token for token in found.rest[:_SEARCHED] if token.start < found.at]
    start = max((n + 1 for n, token in enumerate(before) if token.is_comma), default=0)
    return any(entry_at(before, n, NEGATIONS) for n in range(start, len(before)))
