"""A verb's classified words, from which it takes its parts in any order."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any, TypeVar

from bot.core import limits
from bot.core.commands import Command, users_in
from bot.core.english import clipped, quoted
from bot.core.errors import UsageError
from bot.core.ids import GROUP_PREFIX, Conv, Group, User
from bot.language import me
from bot.language.doubt import Option, Standing, Weight, guesses
from bot.language.names import Name, no_such
from bot.language.times.moments import weekday
from bot.language.tokens import Token, as_id, gap_between
from bot.language.vocabulary import LIMITS, ONE_CHAT, PRONOUNS, SPARING
from bot.language.word_kinds import LOOSE, Kind, Parts, Scene, Word, clauses
from bot.language.writing import user_mark

T = TypeVar("T")

Ids = list[Word]

_SPARED = "spared"
_WEAK = {"now": 1, "set": 2}  # actions that go with any other, as in "set the digest off now"
_A_TIME = re.compile(
    r"(?i)\d(?::\d\d|[ap]m|[hmd]\b)|点|小时|分钟|天"
    r"|^(?:min|minute|hr|hour|day|week|night)(?:s|ly)?$"
)
_MEANINGLESS = (Kind.JOIN, Kind.LINK, Kind.SMALL, Kind.IT)
_NOTHING_BEFORE = (
    "{} means your last command here, and you gave none in the last 15 minutes. Name the user and "
    "the conversation."
)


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
        self.weight = Weight.SLIGHT
        self._in_remarks: set[int] = set()  # where each word but a remark's first starts
        self._parts = parts
        self._answers = answers
        self._left_out: list[Word] = []
        self._all = words
        self._spared: list[Word] = []  # the names after "except"
        provider = self.take(Kind.PROVIDER)
        prefixes = (word.text.lower().partition(":")[0] for word in words if self.is_group(word))
        of_a_group = next((each for each in prefixes if each in scene.naming.group_shapes), None)
        self._provider = provider.text if provider else of_a_group
        self._names_a_provider = bool(self._provider)
        self._set_aside_a_remark()
        self.words = self.pick(me.without_a_courtesy(self.words, parts, scene))
        self._provider = self._provider or self.pick(me.provider(self.words, parts, scene))
        self._find_the_names()

    def _set_aside_a_remark(self) -> None:
        """A clause with an unknown word may be a remark, and the names in it no part of this."""
        unknown = Kind.UNKNOWN if self._parts.lists else Kind.ID
        remarks = [
            clause
            for clause, start, end in clauses(self.words)
            if any(word.kind is unknown for word in clause)
            and not start <= self.scene.verb_at <= end
        ]
        for remark in remarks:
            said = [word for word in remark if word.kind is not Kind.SMALL]
            self._in_remarks |= {word.tokens[0].start for word in said[1:]}
        if (
            remarks
            and self._parts.lists
            and self.pick([Option("without"), Option("with")]) == "without"
        ):
            self.leave_out([word for remark in remarks for word in remark])

    def _find_the_names(self) -> None:
        """A name with no prefix is on the same provider as the name before it."""
        naming, known = self.scene.naming, self.scene.known
        usual = naming.default or (None if naming.configured[1:] else naming.configured[0])
        near = self._provider or usual
        if known and self.said(*SPARING):  # whether those named are members is checked later
            known = replace(known, not_joined=frozenset())
        for at, word in enumerate(self.words if known else ()):
            typed = Name.read(word.text, naming)
            is_a_name = word.kind is Kind.ID and typed.provider in ("", *naming.configured)
            if known and is_a_name and (meanings := known.meanings(typed, near)):
                name = self.pick(meanings)
                if not typed.provider and name.provider != near:
                    self._provider = self._provider or name.provider
                near = name.provider if not self._provider else self._provider
                self.words[at] = self._word_for(name, word.tokens, prefixed=bool(typed.provider))

    def _word_for(self, name: Name, tokens: Sequence[Token], *, prefixed: bool) -> Word:
        text = GROUP_PREFIX + name.id if name.is_group else user_mark(name.id) + name.id
        is_apart = not name.is_group and name.provider != (self._provider or name.provider)
        prefix = f"{name.provider}:" if name.provider and (prefixed or is_apart) else ""
        return Word(Kind.ID, tokens, prefix + text, name=name)

    def pick(self, options: Sequence[Option[T]]) -> T:
        if len(options) == 1:
            self.picked.append(options[0])
            return options[0].value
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

    def said(self, *words: str) -> bool:
        return any(word.text.lower() in words for word in self.words)

    def leave_out(self, words: Sequence[Word]) -> None:
        self._left_out += words
        gone = set(map(id, words))
        self.words = [word for word in self.words if id(word) not in gone]

    def action(self) -> str:
        """Takes the verb's own words, or a guess at a misspelt one that other words follow."""
        said = [word.text for word in self.words if word.kind is Kind.ACTION]
        if said:
            action = min(said, key=lambda each: _WEAK.get(each, 0))
            same = (action, *_WEAK)
            self.words = [w for w in self.words if w.kind is not Kind.ACTION or w.text not in same]
            return action
        first = self.words[0].text if self.words and self.words[0].kind in LOOSE else ""
        actions = sorted(set(self._parts.actions.values()))
        near = difflib.get_close_matches(first, actions, n=1, cutoff=0.75)
        doubt = f"Did you mean `{self.verb_as_typed} {''.join(near)}`?"
        if near and not self.words[0].name and self.guess(doubt, near[0], "") == near[0]:
            del self.words[0]
            return near[0]
        return ""

    def take_lists(self) -> list[tuple[str, Ids]]:
        """Takes the IDs in their comma lists, each list with what the word before it makes it."""
        lists: list[tuple[str, Ids]] = []
        side, before = "", Kind.LINK
        spares_a_list = self.said(*SPARING) or any(word.kind is Kind.ALL for word in self._all)
        for word in (word for word in self.words if word.kind is not Kind.SMALL):
            if side == _SPARED and before is not Kind.BUT and self.is_group(word):
                side = self.guess(f"{quoted(word.text)} may be an exception too.", "")
            if word.kind in (Kind.ID, Kind.MISSING):
                if before is not Kind.JOIN or not lists or lists[-1][0] != side:
                    lists.append((side, []))
                lists[-1][1].append(word)
            elif word.kind is Kind.LINK or word.kind is Kind.BUT:
                side = word.text if word.kind is Kind.LINK else _SPARED
            elif word.kind is not Kind.JOIN or (side == _SPARED and not spares_a_list):
                side = ""
            before = word.kind
        real = [(side, [w for w in ids if w.kind is Kind.ID]) for side, ids in lists]
        for (side, ids), (_, found) in zip(lists, real, strict=True):
            if not found and not (side and any(other == side and each for other, each in real)):
                raise UsageError(self.not_known(ids[:1]))
        self._spared += [word for side, ids in real if side == _SPARED for word in ids]
        self.words = [word for word in self.words if word.kind is not Kind.ID]
        return [(side, ids) for side, ids in real if ids and side != _SPARED]

    def take_ids(self) -> Ids:
        ids = [word for _, ids in self.take_lists() for word in ids]
        return ids or self._with_pronouns([], [])[0]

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
        if every and all(w.tokens[0].exact for w in every) and not any(w.name for w in every):
            return lists[0][1], (lists[1][1] if lists[1:] else [])
        sides = [side for side, ids in lists if not all(map(self.is_group, ids))]
        has_groups = any(map(self.is_group, every))
        if not any(sides) and not has_groups:
            sides = ["users", "convs"] if len(lists) == 2 else ["users"] * len(lists)
            lists = [(side, ids) for side, (_, ids) in zip(sides, lists, strict=True)]
        people: Ids = []
        chats: Ids = []
        roles = []
        for at, (side, ids) in enumerate(lists):
            # Among groups, or opposite "for" a user, a name with no such word is a conversation.
            among_groups = any(map(self.is_group, ids)) and (at or "users" in sides)
            is_a_chat = among_groups or ("users" in sides and not has_groups)
            for word in ids:
                is_a_user = (side == "users" if side else not is_a_chat) and not self.is_group(word)
                (people if is_a_user else chats).append(word)
                roles.append(is_a_user)
        if len(list(groupby(roles))) > 2:
            self.guess("Each user named would get each conversation named.", None)
        return self._with_pronouns(people, chats)

    def _with_pronouns(self, people: Ids, chats: Ids) -> tuple[Ids, Ids]:
        """Fills in from the caller's last command what only a pronoun stands for."""
        said = [word for word in self.words if word.kind is Kind.IT]
        is_a_thing = any(PRONOUNS[word.text] == "thing" for word in said)
        has_users = people or (chats and any(word.kind is Kind.ALL for word in self._all))
        if not said or (has_users and (chats or not is_a_thing)):
            return people, chats
        if not self.scene.last or any(word.kind is Kind.ID for word in self._left_out):
            if people or "who" in self._parts.topics:  # a look-up can say what it left out
                self.leave_out(said)
                return people, chats
            raise UsageError(_NOTHING_BEFORE.format(quoted(said[0].text)))
        users, convs = self.recalled()
        return people or users, chats or (convs if is_a_thing else [])

    def recalled(self) -> tuple[Ids, Ids]:
        """Gives the users and the conversations of the caller's last command."""
        assert self.scene.last
        users, convs = _names_in(self.scene.last.command)
        nowhere = [Token("", 0, 0)]
        return (
            [self._word_for(name, nowhere, prefixed=True) for name in users],
            [self._word_for(name, nowhere, prefixed=not users) for name in convs],
        )

    def read_as_every_chat(self) -> None:
        """A line that speaks of one conversation, and names none, hardly means them all."""
        if self.said(*ONE_CHAT) and not any(word.kind is Kind.ALL for word in self._all):
            self.guess("The line does not say which conversation.", None)

    def take_rest(self) -> str:
        """Takes whatever is left, as it was written."""
        rest, self.words = self.words, []
        return spelt(rest)

    def group(self, word: Word, *, on_a_provider: bool = False) -> Group:
        """Reads a group.

        A filter's needs no provider; with `on_a_provider`, one is found for it.
        """
        naming = self.scene.naming
        if word.name and not word.name.is_group:
            raise UsageError(f"{quoted(word.name.id)} is a user, and not a group.")
        if word.name:
            is_named = (
                on_a_provider or self._names_a_provider or not word.text.startswith(GROUP_PREFIX)
            )
            return Group(word.name.provider if is_named else "", word.name.id)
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
        users = [naming.user(text, any_provider=any_provider) for text in texts]
        self._check_providers(ids, [{user.provider} for user in users])
        return tuple(dict.fromkeys(users))

    def _check_providers(self, ids: Ids, providers: Sequence[set[str]]) -> None:
        known = self.scene.known
        for word, wanted in zip(ids, providers, strict=True):
            if known and word.name and word.name.provider not in wanted:
                there = word.name._replace(provider=min(wanted))
                if there not in known.alike.get(there.id, ()):
                    raise UsageError(no_such(there))

    def convs(self, ids: Ids, users: Sequence[User]) -> tuple[Conv, ...]:
        if len(ids) > limits.CONVERSATIONS_IN_A_CHANGE:
            raise UsageError(
                f"That is {len(ids):,} conversations, and a command takes at most "
                f"{limits.CONVERSATIONS_IN_A_CHANGE:,}. Split it into several."
            )
        convs = [self.scene.naming.conv(self._text(word), users) for word in ids]
        self._check_providers(ids, [{user.provider for user in users}] * len(ids))
        unquoted = [not (word.tokens[0].quoted or word.name) for word in ids]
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
        if word.name:
            return word.text
        if token.is_mention and token.text.startswith("@"):
            doubt = (
                f"{quoted(token.text)} looks like a Slack mention, not an ID in your app's chat."
            )
            return self.guess(doubt, token.text[1:])
        return as_id(token) and word.text

    @property
    def left_out(self) -> list[Word]:
        """Gives the words that nothing has accounted for so far."""
        left = [
            *self._left_out,
            *self._spared,
            *(w for w in self.words if w.kind not in _MEANINGLESS),
        ]
        return sorted(left, key=lambda word: word.tokens[0].start)

    def users_left_out(self) -> list[str]:
        """Gives the IDs of real users among the words that nothing has accounted for."""
        alike = self.scene.known.alike if self.scene.known else {}
        texts = (word.text for word in self.left_out if word.kind is Kind.ID)
        return [t for t in texts if any(n.id == t and not n.is_group for n in alike.get(t, ()))]

    def remark(self) -> str:
        """Gives the words left over as they were written, if they stand together."""
        left = self.left_out
        starts = [word.tokens[0].start for word in left]
        run = [w for w in self._all if starts and starts[0] <= w.tokens[0].start <= starts[-1]]
        is_whole = all(w.kind in _MEANINGLESS or w.tokens[0].start in starts for w in run[:60])
        return as_written(run) if is_whole else ""

    @property
    def is_sparing(self) -> bool:
        return bool(self._spared)

    def take_spared(self) -> tuple[str, ...]:
        """Takes the users after "except", once the lists have been taken."""
        said = [word for word in self.words if word.kind is Kind.BUT]
        if len(said) != 1 or not self._spared or any(map(self.is_group, self._spared)):
            return ()
        if said[0].text not in SPARING:
            if said[0].text != "not":
                return ()
            self.guess("`not` seems to name an exception.", None)
        self.take(Kind.BUT)
        spared, self._spared = self._spared, []
        return tuple(dict.fromkeys(Name.read(self._text(w), self.scene.naming).id for w in spared))

    def spares_nothing_in(self, *named: Ids) -> None:
        """Lets an exception pass, as these are all that is changed and it names none of them."""
        spared = {word.text for word in self._spared}
        if spared and all(named) and not any(w.text in spared for ids in named for w in ids):
            self.words = [word for word in self.words if word.kind is not Kind.BUT]

    def finish(self) -> None:
        if self.take(Kind.REASON):
            self.guess("Only a mute or an unmute keeps a reason.", None)
        left = [word for word in self.left_out if word.kind not in _MEANINGLESS]
        # An unknown first word may be the real verb, as in "wipe ana's badge".
        own = next(words for words, _, end in clauses(self._all) if self.scene.verb_at <= end)
        opens_the_line = (
            left and own and own[0] in left and own[0].tokens[0].start < self.scene.verb_at
        )
        if any(_limits(w) for w in self.left_out if w.tokens[0].start not in self._in_remarks):
            self.weight = Weight.LIMITING
        elif (
            opens_the_line
            or left[3:]
            or any(word.name or re.search(r"\d", word.text) for word in left)
        ):
            self.weight = Weight.GREAT

    def doubt(self) -> str:
        if self._spared:
            whom = quoted(as_written(self._spared))
            only = "`except` spares users, from a mute or unmute of a whole group."
            return f"The bot cannot make an exception of {whom} here. {only}"
        return self.not_known(self.left_out, self.remark())

    def not_known(self, words: Sequence[Word], written: str = "") -> str:
        for word in words:
            if word.kind is Kind.MISSING and word.is_me and not self.scene.me:
                return me.NOT_LINKED
            if word.kind is Kind.MISSING and word.text.lower() not in LIMITS:
                typed = Name.read(word.text, self.scene.naming)
                as_id(word.tokens[0])  # which explains a mention, or an open quote
                return no_such(typed._replace(provider=typed.provider or self._provider or ""))
        written = written or as_written(words)
        return str(not_understood(replace(words[0], text=written))) if words else ""


def _limits(word: Word) -> bool:
    if word.kind in (*LOOSE, *_MEANINGLESS):
        text = word.text.lower()
        return text in LIMITS or weekday(text) is not None or bool(_A_TIME.search(text))
    return True


def spelt(words: Sequence[Word]) -> str:
    tokens = [token for word in words for token in word.tokens]
    following = (gap_between(a, b) + b.text for a, b in pairwise(tokens))
    return tokens[0].text + "".join(following) if tokens else ""


def as_written(words: Sequence[Word]) -> str:
    """Leaves out any word that the line only implied."""
    typed = [word for word in words[:60] if word.tokens[-1].end > word.tokens[0].start]
    return clipped(spelt(typed or words[:60]), 200)


def _names_in(command: Command) -> tuple[list[Name], list[Name]]:
    """Gives a command's users, and its conversations."""
    users = [Name(user.id, user.provider) for user in users_in(command)]
    provider = users[0].provider if users else ""
    convs = getattr(command, "convs", None) or filter(None, [getattr(command, "conv", None)])
    chats = [Name(conv.id, provider, conv.is_group) for conv in convs]
    if group := getattr(command, "group", None):
        chats.append(Name(group.id, group.provider, True))
    return users, chats


def not_understood(word: Word) -> UsageError:
    return UsageError(f"The bot does not know what {quoted(word.text)} means here.")
