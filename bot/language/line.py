"""A verb's classified words, from which it takes its parts in any order."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

from bot.core import limits
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import GROUP_PREFIX, Conv, Group, User
from bot.language.doubt import Option, Standing, guesses
from bot.language.tokens import as_id, gap_between
from bot.language.word_kinds import SMALL, Kind, Parts, Scene, Word

T = TypeVar("T")

Ids = list[Word]


class Line:
    """Where there is doubt the verb calls `pick`, and is run again for each answer."""

    def __init__(
        self,
        words: Sequence[Word],
        parts: Parts,
        scene: Scene,
        answers: Sequence[int],
        verb_as_typed: str,
    ) -> None:
        self.scene = scene
        self.verb_as_typed = verb_as_typed
        self.words = list(words)  # those not yet taken
        self.picked: list[Option[Any]] = []
        self.choices: list[int] = []  # how many options each pick had
        self._parts = parts
        self._has_all = self.has(Kind.ALL)
        self._answers = answers
        provider = self.take(Kind.PROVIDER)
        prefixes = (word.text.lower().partition(":")[0] for word in words if self.is_group(word))
        of_a_group = next((each for each in prefixes if each in scene.naming.group_shapes), None)
        self._provider = provider.text if provider else of_a_group

    def pick(self, options: Sequence[Option[T]]) -> T:
        turn = len(self.choices)
        chosen = options[self._answers[turn] if turn < len(self._answers) else 0]
        self.choices.append(len(options))
        self.picked.append(chosen)
        return chosen.value

    def guess(self, doubt: str, *values: T) -> T:
        return self.pick(guesses(doubt, *values))

    def has(self, kind: Kind) -> bool:
        return any(word.kind is kind for word in self.words)

    def take(self, kind: Kind) -> Word | None:
        word = next((word for word in self.words if word.kind is kind), None)
        self.words = [other for other in self.words if other is not word]
        return word

    def value(self, kind: Kind, default: Any = None) -> Any:
        word = self.take(kind)
        return self.pick(word.options) if word else default

    def action(self) -> str:
        """Takes the verb's own word, or a guess at a misspelt one that other words follow."""
        if word := self.take(Kind.ACTION):
            return word.text
        first = self.words[0].tokens[0].keyword if self.words else ""
        actions = sorted(set(self._parts.actions.values()))
        if near := difflib.get_close_matches(first, actions, n=1, cutoff=0.75):
            doubt = f"Did you mean `{self.verb_as_typed} {near[0]}`?"
            if self.guess(doubt, True, False):
                del self.words[0]
                return near[0]
        return ""

    def take_lists(self) -> list[tuple[str, Ids]]:
        """Takes the IDs in their comma lists, each list with what the word before it makes it."""
        lists = self._lists(self.words)
        if lists[1:] and _is_a_label(lists[0][1]):
            self.words.remove(lists[0][1][0])
            lists = self._lists(self.words)
        if len(lists) > self._parts.lists or any(side for side, _ in lists) or self._has_all:
            lists = self._lists([word for word in self.words if not _is_small(word)])
        self.words = [w for w in self.words if w.kind not in (Kind.ID, Kind.JOIN, Kind.LINK)]
        return lists

    def take_ids(self) -> Ids:
        return [word for _, ids in self.take_lists() for word in ids]

    @staticmethod
    def _lists(words: Sequence[Word]) -> list[tuple[str, Ids]]:
        lists: list[tuple[str, Ids]] = []
        side, joined = "", False
        for before, word in zip([None, *words], words, strict=False):
            if word.kind is Kind.ID:
                if not (joined and lists):
                    lists.append((side, []))
                lists[-1][1].append(word)
            elif word.kind is Kind.LINK:
                side = word.text
            joined = (
                word.kind is Kind.JOIN and before is not None and (before.kind is Kind.ID or joined)
            )
        return lists

    def is_group(self, word: Word) -> bool:
        """Says whether the word marks itself as a group, whoever's conversation it is."""
        prefix, _, rest = word.text.partition(":")
        text = rest if prefix.lower() in self.scene.naming.group_shapes else word.text
        shapes = self.scene.naming.group_shapes.values()
        return text.lower().startswith(GROUP_PREFIX) or text.startswith(tuple(shapes))

    def take_subjects(self) -> tuple[Ids, Ids]:
        """Takes the users, and their conversations."""
        lists = self.take_lists()
        every = [word for _, ids in lists for word in ids]
        if all(word.tokens[0].exact for word in every):
            return (lists[0][1] if lists else []), (lists[1][1] if lists[1:] else [])
        sides = {side for side, _ in lists}
        if sides != {""}:
            rest = "convs" if "users" in sides and "convs" not in sides else "users"
            users = [
                word
                for side, ids in lists
                for word in ids
                if (side or rest) == "users" and not self.is_group(word)
            ]
            return users, [word for word in every if not any(word is user for user in users)]
        with_groups = [ids for _, ids in lists if any(map(self.is_group, ids))]
        people = [word for _, ids in lists if ids not in with_groups for word in ids]
        if with_groups and people:
            return people, [word for ids in with_groups for word in ids]
        if with_groups or len(lists) != 2:
            return [w for w in every if not self.is_group(w)], list(filter(self.is_group, every))
        return lists[0][1], lists[1][1]

    def take_rest(self) -> str:
        """Takes whatever is left, as it was written."""
        tokens = [token for word in self.words if word.text for token in word.tokens]
        self.words = []
        following = (gap_between(a, b) + b.text for a, b in pairwise(tokens))
        return tokens[0].text + "".join(following) if tokens else ""

    def group(self, word: Word, *, on_a_provider: bool = False) -> Group:
        """Reads a group.

        A filter's needs no provider; with `on_a_provider`, one is found for it.
        """
        naming = self.scene.naming
        prefix, _, rest = as_id(word.tokens[0]).partition(":")
        named = prefix.lower() in naming.group_shapes
        anyone = [User(provider, "") for provider in naming.group_shapes]
        group_id = naming.conv(rest if named else word.text, anyone).id
        provider = prefix.lower() if named else self._provider or ""
        if not on_a_provider:
            return Group(provider, group_id)
        by_shape = [p for p in naming.configured if group_id.startswith(naming.group_shapes[p])]
        possible = [provider] if provider else by_shape or list(filter(None, [naming.default]))
        if len(possible := possible or list(naming.configured)) > 1:
            possible = [self.guess(f"Which provider is {quoted(word.text)} on?", *possible)]
        return Group(naming.user(f"{possible[0]}:_").provider, group_id)

    def users(self, ids: Ids, *, any_provider: bool = False) -> tuple[User, ...]:
        naming = self.scene.naming
        texts = [self._text(word) for word in ids]
        named = [text.partition(":")[0].lower() for text in texts]
        if self._provider:
            naming = replace(naming, default=naming.user(f"{self._provider}:_").provider)
        elif named and named[0] in naming.configured and not set(named) <= set(naming.group_shapes):
            first = replace(naming, default=named[0])
            if not naming.default or naming.default == named[0]:
                naming = first
            elif len(naming.configured) > 1:
                doubt = f"{quoted(texts[0])} names its provider, and not all of the others do."
                naming = self.pick(
                    [Option(first, Standing.GUESS, doubt), Option(naming, Standing.LITERAL, doubt)]
                )
        return tuple(dict.fromkeys(naming.user(t, any_provider=any_provider) for t in texts))

    def convs(self, ids: Ids, users: Sequence[User]) -> tuple[Conv, ...]:
        if len(ids) > limits.CONVERSATIONS_IN_A_CHANGE:
            raise UsageError(
                f"That is {len(ids):,} conversations, and a command takes at most "
                f"{limits.CONVERSATIONS_IN_A_CHANGE:,}. Split it into several."
            )
        convs = [self.scene.naming.conv(self._text(word), users) for word in ids]
        unquoted = [not word.tokens[0].quoted for word in ids]
        bare = [
            conv for conv, free in zip(convs, unquoted, strict=True) if free and not conv.is_group
        ]
        if bare and ids[0].text.lower().startswith(GROUP_PREFIX):
            doubt = f"{quoted(bare[0].id)} could be another group, or a user."
            grouped = [Conv(conv.id, True) if conv in bare else conv for conv in convs]
            convs = self.pick(
                [Option(grouped, Standing.GUESS, doubt), Option(convs, Standing.LITERAL, doubt)]
            )
        return tuple(dict.fromkeys(convs))

    def _text(self, word: Word) -> str:
        token = word.tokens[0]
        if token.is_mention and token.text.startswith("@"):
            doubt = (
                f"{quoted(token.text)} looks like a Slack mention, not an ID in your app's chat."
            )
            return self.guess(doubt, token.text[1:])
        text = as_id(token)
        return text if token.quoted or token.exact else re.sub(r"(?<=\w)['’]s$", "", text)

    def finish(self) -> None:
        if self.take(Kind.REASON):
            self.guess("Only a mute or an unmute keeps a reason.", None)
        for word in self.words:
            if word.kind is not Kind.JOIN and word.kind is not Kind.LINK and not _is_small(word):
                raise not_understood(word)


def _is_small(word: Word) -> bool:
    return word.kind is Kind.ID and word.tokens[0].keyword in SMALL and not word.tokens[0].exact


def _is_a_label(ids: Ids) -> bool:
    """Says whether the list is only a label, as `user` is in `unread user ana`."""
    return len(ids) == 1 and _is_small(ids[0]) and ids[0].tokens[0].keyword in ("user", "users")


def not_understood(word: Word) -> UsageError:
    return UsageError(f"The bot does not know what {quoted(word.text)} means here.")
