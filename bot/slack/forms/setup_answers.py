"""Reads the submitted set-up form as the commands that would be typed for it.

Only what the person changed becomes a command, so a colleague's change since it opened is kept.
"""

import asyncio
import json
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from bot.commands import existing, parser
from bot.commands.offers import offer
from bot.core import clock
from bot.core import commands as c
from bot.core.english import quoted
from bot.core.errors import BotError, UsageError
from bot.core.ids import Group, User
from bot.features import people
from bot.features.context import Context
from bot.language.names import Known, Name, no_such
from bot.language.styling import unstyled
from bot.language.tokens import plain_text, tokenize
from bot.language.word_kinds import Scene
from bot.slack.forms.modals import Answers
from bot.slack.outgoing.blocks import Json

T = TypeVar("T")

_ALERT_PARTS = ("threshold", "every", "waiting", "notify")
_MOST_NAMED = 5
_LISTING_SECONDS = 0.7


class SetupAnswers(Answers):
    def __init__(self, ctx: Context, view: Json, zone: str) -> None:
        super().__init__(view)
        self._ctx = ctx
        self._scene = Scene(ctx.naming, clock.now(), zone, script=False, known=Known())
        self._opened_with = {block["block_id"]: block.get("element") for block in view["blocks"]}
        metadata = json.loads(view["private_metadata"])
        self._has_an_alert: bool = metadata["has_an_alert"]
        self._user_groups: list[str] = metadata["groups"]

    async def command(self) -> c.Setup:
        """Raises `FormErrors`, with every field that is wrong."""
        steps: list[c.SetupStep | None] = []
        try:
            steps += await self._watch_list()
        except BotError as error:
            self.reject("watch", self._ctx.display.words(str(error)))
        hours = self.checked("hours", self._hours)
        steps += [hours, self._alert(), self.checked("digest", self._digest)]
        self.raise_errors()
        return c.Setup(tuple(filter(None, steps)))

    def _before(self, field: str) -> str:
        return str(self._opened_with[field].get("initial_value", ""))

    def _is_changed(self, field: str) -> bool:
        return self.text(field) != self._before(field)

    async def _watch_list(self) -> list[c.SetupStep]:
        naming = self._ctx.naming
        before, now = _words(self._before("watch")), _words(self.text("watch"))
        usual = naming.default or naming.configured[0]
        had = {word: Name.read(word, naming) for word in before}
        had = {word: name._replace(provider=name.provider or usual) for word, name in had.items()}
        new = await self._existing([word for word in now if word not in had])
        wanted = [*(had[word] for word in now if word in had), *new]
        added = [name for name in dict.fromkeys(new) if name not in had.values()]
        removed = [name for name in had.values() if name not in wanted]
        with suppress(TimeoutError):  # a group that cannot be listed says so at once
            async with asyncio.timeout(_LISTING_SECONDS):
                for group in _groups(added):
                    await people.whole_roster(self._ctx, group)
        return [
            *([c.WatchRemove(_users(removed))] if _users(removed) else []),
            *map(c.UnwatchGroup, _groups(removed)),
            *([c.WatchAdd(_users(added))] if _users(added) else []),
            *map(c.WatchGroup, _groups(added)),
        ]

    async def _existing(self, words: list[str]) -> list[Name]:
        """Raises unless each word names something in just one way."""
        by_prefix = defaultdict(list)  # or one word's prefix would stand for the others too
        for word in words:
            by_prefix[Name.read(word, self._ctx.naming).provider].append(word)
        found = await asyncio.gather(*(self._meanings(*each) for each in by_prefix.items()))
        meanings = [each for some in found for each in some]
        if problems := [each for each in meanings if isinstance(each, str)]:
            raise UsageError(" ".join([*problems[:_MOST_NAMED], "Give IDs here, not names."]))
        return [each for each in meanings if isinstance(each, Name)]

    async def _meanings(self, provider: str, words: list[str]) -> list[Name | str]:
        naming = self._ctx.naming
        if provider:
            self._ctx.provider(provider)  # which explains one that is not set up
        readings = parser.Readings((), self._scene, text=", ".join(words), names=tuple(words))
        known = await existing.find(self._ctx, readings, self.channel)
        return [_meaning(Name.read(word, naming), known, naming.default) for word in words]

    def _hours(self) -> c.HoursSet | None:
        if not self._is_changed("hours"):
            return None
        if not self.text("hours"):
            return c.HoursSet(None)
        return self._read("hours", "hours", c.HoursSet, "weekdays 9-17")

    def _digest(self) -> c.DigestSet | c.DigestOff | None:
        if not self._is_changed("digest"):
            return None
        if not self.text("digest"):
            return c.DigestOff()
        setting = self._read("digest", "digest set", c.DigestSet, "weekdays 9am")
        if not setting.schedule:
            raise UsageError("Say when, such as `weekdays 9am`.")
        if not (setting.zone or self._before("digest")) and self.text("hours"):
            with suppress(UsageError):  # which stands beside the hours
                hours = self._read("hours", "hours", c.HoursSet, "").hours
                setting = replace(setting, zone=hours.zone if hours else None)
        return replace(setting, keep=tuple(part for part in setting.keep if part != "days"))

    def _alert(self) -> c.AlertSet | c.AlertOff | None:
        waiting = self.checked("waiting", lambda: self._limit("waiting", "waiting", "30m").waiting)
        over = self.checked("over", lambda: self._limit("over", "threshold", "100").threshold)
        agent = [c.AGENT] if self.entered(c.AGENT).get("selected_options") else []
        picked = self.entered("notify").get("selected_users") or []
        had_agent = bool(self._opened_with[c.AGENT].get("initial_options"))
        had_picked = self._opened_with["notify"].get("initial_users", [])
        changed = {
            "waiting": self._is_changed("waiting"),
            "threshold": self._is_changed("over"),
            "notify": (picked, bool(agent)) != (had_picked, had_agent),
        }
        if self._has_an_alert and not any(changed.values()):
            return None
        if not (self.text("waiting") or self.text("over")):
            if changed["notify"] and (picked or agent):
                self.reject(
                    "waiting", "Say when to alert, or there is nothing to mention anyone in."
                )
            return c.AlertOff() if self._has_an_alert else None
        notify = (*picked, *self._user_groups, *agent)
        given = {"waiting": waiting, "threshold": over is not None, "notify": notify}
        is_set = changed if self._has_an_alert else given
        keep = tuple(part for part in _ALERT_PARTS if not is_set.get(part))
        return c.AlertSet(over, keep=keep, waiting=waiting, notify=notify)

    def _limit(self, field: str, part: str, example: str) -> c.AlertSet:
        """Reads the field as one part of an alert, and nothing more."""
        if not self.text(field):
            return c.AlertSet(None)
        rule = self._read(field, f"alert {field}", c.AlertSet, example)
        if rule.hours or {*_ALERT_PARTS} - {*rule.keep} != {part} or getattr(rule, part) is None:
            raise UsageError(f"Give only the limit, such as `{example}`, or leave this empty.")
        return rule

    def _read(self, field: str, start: str, kind: type[T], example: str) -> T:
        text = self.text(field)
        readings = parser.first_look(f"{start} {text}", self._scene)
        if isinstance(readings.evident, kind):
            return readings.evident
        fitting = [each.value for each in readings.options if type(each.value) is kind]
        lines = [
            quoted(offer(each, self._scene.zone).line.removeprefix(f"{start} ")) for each in fitting
        ]
        why = (
            str(readings.problem).partition("\nUsage:")[0]
            if readings.problem
            else readings.options[0].doubt
        )
        fix = (
            f"Did you mean {' or '.join(lines[:2])}?"
            if lines
            else f"Write it as in `{example}`, or leave it empty."
        )
        raise UsageError(f"{why} {fix}".strip())


def _meaning(typed: Name, known: Known, usual: str | None) -> Name | str:
    """Gives what the word names, or else what is wrong with it."""
    meanings = known.meanings(typed, usual)
    alike = [each.value for each in meanings]
    same = [n for n in alike if n.id == typed.id and typed.provider in ("", n.provider)]
    if len({name.provider for name in same}) == 1:
        return same[0]  # as in `watch add`, a user comes before a group of the same ID
    if same:
        return f"{meanings[0].doubt} Write the one that you mean."
    offered = f" Did you mean {' or '.join(quoted(str(name)) for name in alike)}?" if alike else ""
    return no_such(typed) + offered


def _words(text: str) -> list[str]:
    tokens = tokenize(re.sub(r"[;；]", ",", plain_text(unstyled(text))))
    return list(dict.fromkeys(t.text for t in tokens if not t.is_comma and t.keyword != "and"))


def _users(names: list[Name]) -> tuple[User, ...]:
    return tuple(User(name.provider, name.id) for name in names if not name.is_group)


def _groups(names: list[Name]) -> list[Group]:
    return [Group(name.provider, name.id) for name in names if name.is_group]
