"""A channel's watch list, and what came of a change to it."""

from bot.core.commands import WatchList
from bot.core.english import and_more, counted, quoted
from bot.features.watchlists.importing.values import ListSource
from bot.features.watchlists.values import WatchChange, WatchPage
from bot.views import pieces
from bot.views.pieces import WARNING
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Code,
    Entry,
    Note,
    Reply,
    Text,
    Views,
    joined,
    prose,
)

_NAMED = 10  # of the rows, columns or sheets left out
NOBODY_WATCHED = "This channel watches nobody yet. Start with `setup`, or `watch add USERS`."


def watching(size: int, everyone: bool, groups: int) -> str:
    whom = ["everyone whom the webhooks report"] if everyone else []
    if size:
        whom.append(counted(size, "user") + (" by name" if everyone else ""))
    if groups:
        whom.append(f"the members of {counted(groups, 'group')}")
    return ", and ".join(whom) or "nobody"


def list_change(change: WatchChange) -> Reply:
    tally = {
        "added": change.added,
        "already there": change.already,
        "unknown to the provider": len(change.unknown),
        "removed": change.removed,
        "not on the list": change.absent,
    }
    summary = ", ".join(f"{number:,} {what}" for what, number in tally.items() if number)
    now = f"This channel watches {watching(change.size, change.everyone, change.groups)}."
    reply: Reply = [Text([Bold(summary + "."), f" {now}"] if summary else [now])]
    if change.unknown:
        unknown = pieces.some([pieces.person(user) for user in change.unknown], 20)
        reply.append(Entry([WARNING, "Not added, as there is no such user: ", *unknown]))
    if change.unchecked:
        added = (
            f"{counted(change.unchecked, 'ID')} went in unchecked, as the provider did not answer."
        )
        reply.append(Text([WARNING, added, " The digest will name any that are wrong."]))
    for source in change.sources:
        reply += _source(source)
    return reply + pieces.warnings(change.warnings)


def _source(source: ListSource) -> Reply:
    column = f"column {source.column}" if source.column else "every cell"
    column += f" ({quoted(source.header)})" if source.header else ""
    origin = "the pasted text" if source.origin == "paste" else "the file"
    said = [f"Read {column} of {f'sheet {quoted(source.sheet)}' if source.sheet else origin}."]
    if source.provider_column:
        said.append(f"Each row's provider came from column {source.provider_column}.")
    if not source.confirmed:
        said.append("The provider did not confirm that this is the column of IDs.")
    if source.other_columns:
        others = ", ".join(map(quoted, source.other_columns[:_NAMED]))
        said.append(f"Not read, though it also has real accounts: column {others}.")
    if source.hidden_rows:
        said.append(f"Included {counted(source.hidden_rows, 'hidden or filtered-out row')}.")
    if source.skipped:
        rows = [f"row {one.row} {quoted(one.text)}" for one in source.skipped_rows[:_NAMED]]
        more = and_more(source.skipped - len(rows))
        said.append(f"Skipped {counted(source.skipped, 'row')}: {', '.join(rows)}{more}.")
    if sheets := source.skipped_sheets:
        names = ", ".join(map(quoted, sheets[:_NAMED])) + (", …" if sheets[_NAMED:] else "")
        said.append(f"Skipped {counted(len(sheets), 'sheet')}: {names}.")
    return [Entry(prose(" ".join(said)))]


def list_page(page: WatchPage) -> Reply:
    if not (page.size or page.everyone or page.groups):
        return [Text(prose(NOBODY_WATCHED))]
    whom = watching(page.size, page.everyone, len(page.groups))
    reply: Reply = [Text(["This channel watches ", Bold(whom)])]
    reply += (Entry(pieces.subject(group, (), 0)) for group in page.groups)
    reply += pieces.warnings(page.warnings)
    for start in range(0, len(page.users), 5):
        reply.append(
            Entry(joined((Code(str(user)) for user in page.users[start : start + 5]), "  "))
        )
    end = page.offset + len(page.users)
    buttons = [Button("First page", WatchList(), Answer.REPLACE)] if page.offset else []
    if end < page.size:
        buttons.append(Button("Next page", WatchList(end), Answer.REPLACE))
    if buttons and page.users:
        reply.append(Note([f"{page.offset + 1:,} to {end:,} of {page.size:,}"]))
    return [*reply, Buttons(buttons)]


VIEWS: Views = {WatchChange: list_change, WatchPage: list_page}
