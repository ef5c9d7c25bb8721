"""The read and receipt verbs: working out which conversations and messages are meant."""

from bot.core.changes import Action
from bot.core.commands import Caller, MarkAllRead, MarkRead, Receipt
from bot.core.english import quoted
from bot.core.errors import ProviderError, Trouble, Unsupported
from bot.core.ids import Conv, Target, User
from bot.core.results import Notice
from bot.features import people
from bot.features.changes.service import Proposed, propose
from bot.features.changes.values import Item, Plan
from bot.features.context import Context
from bot.providers.base import Memory, Provider
from bot.providers.pacing import DEADLINE, Priority, urgency


async def mark_read(ctx: Context, command: MarkRead, caller: Caller) -> Proposed | Notice:
    if not command.convs:
        return await mark_all_read(ctx, MarkAllRead((command.user,)), caller)
    items = tuple(Item(Target(command.user, conv)) for conv in command.convs)
    return await propose(ctx, Plan(Action.READ, items), caller)


async def mark_all_read(ctx: Context, command: MarkAllRead, caller: Caller) -> Proposed | Notice:
    items: list[Item] = []
    notes: dict[str, None] = {}
    with urgency(Priority.PERSON, within=DEADLINE):
        for user in command.users:
            try:
                convs, note = await _all_unread(ctx.provider(user.provider), user)
            except ProviderError as error:
                error.args = (f"{quoted(str(user))}: {error}",) if command.users[1:] else error.args
                raise
            items += [Item(Target(user, conv)) for conv in convs]
            notes[note] = None
    note = " ".join(notes).strip()
    if not items:
        who = "None of them has anything" if command.users[1:] else f"{quoted(user.id)} has nothing"
        return Notice(f"{who} to mark read. {note}".strip())
    return await propose(ctx, Plan(Action.READ, tuple(items), note=note), caller)


async def _all_unread(provider: Provider, user: User) -> tuple[list[Conv], str]:
    if provider.capabilities.estimates:  # any of them may hold unread messages
        return await provider.conversations(user.id), ""
    backlog = await provider.backlog(user.id, Memory())
    if backlog.problems:
        raise ProviderError(f"Nothing was marked read. {backlog.problems[0]}", Trouble.OUTAGE)
    convs, notes = [], []
    for row in backlog.rows:
        if row.count and not row.count.value:
            continue
        if reason := provider.capabilities.why_not(Action.READ, row.conv):
            notes.append(reason)
        else:
            convs.append(row.conv)
    if backlog.remainder:
        notes.append(
            f"{backlog.remainder:,} unread messages are in conversations that {provider.title} "
            "does not list. Name those to clear them."
        )
    return convs, " ".join(dict.fromkeys(notes))


async def receipt(ctx: Context, command: Receipt, caller: Caller) -> Proposed | Notice:
    user, conv, provider = command.user, command.conv, ctx.provider(command.user.provider)
    if reason := provider.capabilities.why_not(Action.RECEIPT, conv):
        raise Unsupported(reason)
    keys = list(command.keys)
    if not keys:
        memory = await people.memory(ctx, user)
        with urgency(Priority.PERSON, within=DEADLINE):
            keys = await provider.receipt_keys(user.id, conv, command.last, memory)
    if not keys:
        message = f"message to {quoted(user.id)} in {quoted(str(conv))}"
        if command.last:
            return Notice(f"There is no {message}.")
        if provider.capabilities.estimates:
            return Notice(f"No {message} is unanswered. To send receipts anyway, add `last N`.")
        return Notice(f"No recent {message} lacks a receipt.")
    items = tuple(Item(Target(user, conv), key) for key in dict.fromkeys(keys))
    return await propose(ctx, Plan(Action.RECEIPT, items), caller)
