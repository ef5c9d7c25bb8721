"""Makes the bot's calls on a real user, and says how each reply differs from what is expected."""

import asyncio
import re
from collections.abc import Awaitable, Iterator, Sequence
from contextlib import aclosing
from datetime import timedelta
from typing import Any, TypeVar, cast

from bot.commands import dispatch
from bot.core import changes, limits
from bot.core.changes import TOOK_EFFECT, State
from bot.core.commands import Caller, Mute, Undo
from bot.core.english import counted
from bot.core.errors import BotError, ProviderError, Trouble
from bot.core.ids import Conv, User
from bot.core.results import Check
from bot.features.changes.values import Change
from bot.features.context import Context
from bot.providers import trace
from bot.providers.base import Memory, Provider
from bot.providers.pacing import Priority, urgency
from bot.providers.trace import Attempt

T = TypeVar("T")

_STEP_SECONDS = 20
_RETRIED = (Trouble.OUTAGE, Trouble.THROTTLED)
_TRIAL_MUTE = timedelta(minutes=5)  # so that a running bot ends it if the doctor is cut short


class _Trial:
    def __init__(self, provider: Provider, attempts: list[Attempt]) -> None:
        self.provider = provider
        self._attempts = attempts
        self._defeats: dict[str, ProviderError] = {}  # errors that the bot could not work round

    async def step(self, work: Awaitable[T]) -> T | None:
        begun = len(self._attempts)
        try:
            with urgency(Priority.PERSON, within=_STEP_SECONDS):
                return await work
        except ProviderError as error:
            made = self._attempts[begun:]
            # The bot itself declines some things, such as listing a live stream's members.
            is_own = error.trouble is Trouble.REJECTED and error.code is None
            for blamed in [] if is_own else ([each for each in made if each.error] or made)[-1:]:
                self._defeats[blamed.endpoint] = error
            return None

    def checks(self) -> Iterator[Check]:
        for endpoint in dict.fromkeys(each.endpoint for each in self._attempts):
            made = [each for each in self._attempts if each.endpoint == endpoint]
            errors = [each.error for each in made if each.error]
            # A refusal among answers can be ordinary, such as that of topics on a plan with none.
            last = made[-1].error
            gave_up = last and (len(errors) == len(made) or last.trouble in _RETRIED)
            defeat = self._defeats.get(endpoint) or (last if gave_up else None)
            differences = list(dict.fromkeys(line for each in made for line in each.differences))
            slowest = round(max(each.seconds for each in made) * 1000)
            outcome = "Failed" if defeat else "Differs" if differences else "As expected"
            words = [f"{outcome}: {counted(len(made), 'call')}, {slowest} ms at most."]
            if defeat:
                words.append(_told(defeat))
            elif errors:
                words.append(
                    f"The bot got round {counted(len(errors), 'error')}: {_told(errors[0])}"
                )
            name = f"{self.provider.title} {endpoint}"
            yield Check(name, not (defeat or differences), " ".join([*words, *differences]))


def _told(error: ProviderError | str) -> str:
    """Gives the error's text without the vendor's request ID."""
    return re.sub(r", request [^)]*| \(request [^)]*\)", "", str(error))


async def prove(
    ctx: Context, user: User, group: str | None, writer: Caller | None
) -> tuple[list[Check], list[str]]:
    """Gives a check for each call, and names what was not tried.

    Given a `writer`, it also mutes and restores, in their name.
    """
    provider = ctx.provider(user.provider)
    with trace.tracing() as attempts:
        trial = _Trial(provider, attempts)
        missing = await trial.step(provider.missing([user.id]))
        if missing:
            unknown = Check("User", False, f"{_told(missing[user.id])} Give --user a real user.")
            return [*trial.checks(), unknown], []
        if all(each.error for each in attempts):
            return list(trial.checks()), ["The other calls were not tried."]
        await _read(trial, user.id, group)
        written: Sequence[Check] = ()
        if writer and group:
            written = await _to_the_end(_write(ctx, trial, user, Conv(group, True), writer))
    tried = {each.endpoint for each in attempts}
    untried = [
        f"{provider.title} {endpoint} was not tried. It needs {need}."
        for endpoint, need in provider.capabilities.calls_to_prove.items()
        if endpoint not in tried
    ]
    return [*trial.checks(), *written], untried


async def _to_the_end(work: Awaitable[T]) -> T:
    """Ctrl-C waits for this work, so that nobody is left muted."""
    task = asyncio.ensure_future(work)
    try:
        return await asyncio.shield(task)
    except asyncio.CancelledError:
        await task
        raise


async def _read(trial: _Trial, user: str, group: str | None) -> None:
    provider = trial.provider
    await trial.step(provider.names([user]))
    await trial.step(provider.presence([user]))
    convs = await trial.step(provider.conversations(user)) or []
    await trial.step(provider.total(user, Memory()))
    if direct := [conv for conv in convs if not conv.is_group][:1]:
        await trial.step(provider.backlog_of(user, direct, Memory()))
        async with aclosing(cast(Any, provider.history(user, direct[0]))) as pages:
            await trial.step(anext(pages, None))
    joined = await trial.step(provider.groups(user)) or {}
    if group := group or next(iter(joined), None):
        conv = Conv(group, True)
        await trial.step(provider.backlog_of(user, [conv], Memory()))
        await trial.step(provider.roster(group, limits.CONVERSATIONS_IN_A_CHANGE))
        await trial.step(provider.receipt_keys(user, conv, 1, Memory()))


async def _write(
    ctx: Context, trial: _Trial, user: User, conv: Conv, caller: Caller
) -> Sequence[Check]:
    """Mutes and restores by the way that every mute takes, so that both changes are audited."""

    async def setting() -> str | None:
        return (await trial.step(trial.provider.read_mutes(user.id, [conv])) or {}).get(conv)

    async def change(command: Mute | Undo) -> Change:
        return cast(Change, await dispatch.execute(ctx, command, caller))

    before = await setting()
    try:
        mute = await change(Mute((user,), (conv,), _TRIAL_MUTE, "unreadbot doctor"))
    except BotError:
        return [Check("Mute", False, "It did not finish. Check with `unreadbot ask audit`.")]
    state, detail = mute.plan.items[0].state, _told(mute.plan.items[0].detail)
    if state is State.ALREADY:
        why = "The user has muted that group, so it was left as it is. Choose another."
        return [Check("Mute", False, why)]
    if state not in TOOK_EFFECT:
        return [Check("Mute", False, f"It was refused. {detail}")]
    during = await setting()
    is_muted = state is State.DONE and during in (None, changes.MUTED)
    read_back = ", and read back" if during else ". This provider cannot read a setting back"
    muted = Check("Mute", is_muted, f"Done{read_back}." if is_muted else "It was not confirmed.")
    try:
        is_restored = (await change(Undo(mute.id))).ok and await setting() == before
    except BotError:
        is_restored = False
    still = "The user may still be muted. Check with `unreadbot ask mutes`, and unmute them."
    return [muted, Check("Restore", is_restored, f"Done{read_back}." if is_restored else still)]
