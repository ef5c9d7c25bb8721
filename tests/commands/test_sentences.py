"""Lines from people who have not read the manual, and the state that each leaves behind.

`sentences.tsv` has the line, any command just before it, what came of it, and what then differed.
The lines are invented, and what each was meant as is model-labelled. It is Wednesday at 10:20.
"""

import re
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sqlalchemy import delete

from bot.commands import choosing, dispatch, parser, queries
from bot.commands.offers import offer
from bot.commands.verbs import ROUTES
from bot.core import clock
from bot.core.commands import Caller
from bot.core.errors import BotError, UsageError
from bot.core.ids import Naming
from bot.features.changes.values import Change, Preview
from bot.language.doubt import Unclear
from bot.language.names import Known, Name
from bot.language.word_kinds import Scene
from bot.store import tables

ROWS = [r.split("\t") for r in Path(__file__).with_name("sentences.tsv").read_text().splitlines()]
USERS = ["ana", "bo", "wei", "cy", "dee"]
STATE = ["holds", "windows", "watches", "watched_groups", "digests", "alerts", "working_hours"]
SET_UP = ["watch add ana,bo", "digest set daily 9am", "alert over 50"]


def written(command):
    return offer(command, "UTC").line.replace("zego:", "").replace("2026-", "")


async def state(world):
    found = {f"{user} mutes {conv}" for user, conv in world.zego.muted()}
    found |= {f"ends {row.ends_at:%d %H:%M}" for row in await world.rows("holds") if row.ends_at}
    found |= {
        f"opens {r.next_start:%d %H:%M}-{r.next_end:%H:%M}" for r in await world.rows("windows")
    }
    found |= {f"watch {row.user_id}" for row in await world.rows("watches")}
    found |= {f"watch {row.group_id}" for row in await world.rows("watched_groups")}
    for row in await world.rows("digests"):
        found.add(f"digest {row.schedule}{' paused' * bool(row.paused or row.paused_until)}")
    for row in await world.rows("alerts"):
        found.add(f"alert {row.threshold} {row.waiting_seconds} {row.notify}".strip())
        found |= {"alert paused"} if row.paused or row.paused_until else set()
    return found | {f"hours {row.hours}" for row in await world.rows("working_hours")}


async def start_afresh(world):
    for user, conv in world.zego.muted():
        world.zego.set_muted(user, conv, False, group=conv not in USERS)
    async with world.bot.ctx.db.write() as db:
        for name in STATE:
            await db.execute(delete(tables.metadata.tables[name]))
    for line in SET_UP:
        await world.ask(line)


async def heard(ctx, typed, actor):
    slash, _, text = typed.partition(" ") if typed[0] == "/" else ("/chatops", "", typed)
    scene = Scene(ctx.naming, clock.now(), "UTC", actor, script=False)
    caller = Caller(actor, "COPS")
    try:
        readings = await choosing.checked(ctx, parser.first_look(text, scene, slash), "COPS")
        command = choosing.decide(readings)
        async with queries.remembering(ctx, command, caller, "") as made:
            result = await dispatch.execute(ctx, command, caller)
            if isinstance(result, Change):
                made(result.id)
    except Unclear as question:
        return "ask: " + " | ".join(written(each.command) for each in question.offers)
    except BotError:
        return "explain"
    return f"{'preview' if isinstance(result, Preview) else 'do'}: {written(command)}"


async def test_each_line_leaves_the_state_that_was_meant(sandbox):
    sandbox.set_clock("2026-06-03T10:20")
    for group in ("sales", "ops"):
        sandbox.zego.add_group(group, USERS)
    sandbox.zego.send("cy", "bo", 1, at=time.time() - 45 * 60)
    await sandbox.start(TENCENT_SDK_APP_ID="", TENCENT_SECRET_KEY="", BOT_RATE_SHARE="1")
    await start_afresh(sandbox)
    usual, found = await state(sandbox), []
    for number, (typed, before, *_) in enumerate(ROWS):
        sandbox.set_clock("2026-06-03T10:20")
        ctx, actor = sandbox.bot.ctx, f"U{number}"
        if before:
            await heard(ctx, before, actor)
        earlier = await state(sandbox) if before else usual
        outcome = re.sub(r"undo \d+", "undo N", await heard(ctx, typed, actor))
        now = await state(sandbox)
        changes = [*(f"-{each}" for each in earlier - now), *(f"+{each}" for each in now - earlier)]
        found.append([typed, before, outcome, ", ".join(sorted(changes))])
        if now != usual:
            await start_afresh(sandbox)
    found = [[cell.replace(f"U{n}", "UME") for cell in row] for n, row in enumerate(found)]
    assert [row for row, wanted in zip(found, ROWS, strict=True) if row != wanted] == []
    assert not [row for row in found if row[3] and not row[2].startswith("do")]


NAMING = Naming({"tencent": "@TGS#", "zego": "#"}, ("zego",))
KNOWN = Known({name: [Name(name, "zego", name not in USERS)] for name in [*USERS, "sales", "ops"]})
CHANGES = [row[0].replace("/mute-chat", "mute") for row in ROWS if row[3] and not row[1]]
CHANGES = [line.replace("/unmute-chat", "unmute").removeprefix("/chatops ") for line in CHANGES]


def done_unasked(line):
    scene = Scene(NAMING, clock.now(), "UTC", "UME", script=False)
    with suppress(UsageError):
        text = parser.first_look(line, scene).text
        return parser.read_again(text, replace(scene, known=KNOWN)).evident
    return None


def without_reason(command):
    return replace(command, reason="") if hasattr(command, "reason") else command


@settings(max_examples=400)
@given(
    st.sampled_from(CHANGES),
    st.integers(0, 12),
    st.sampled_from(["xyzzy", "later", "?", "not", "don't", "never", "no", "me", "is", "42x"]),
)
def test_a_word_more_never_makes_a_different_change(line, at, word):
    assume(not (word == "me" and "alert" in line))  # there it means something: mention me
    words = line.split(" ")
    changed = done_unasked(" ".join([*words[:at], word, *words[at:]]))
    if changed and ROUTES[type(changed)].kind.needs_operator:
        assert without_reason(changed) == without_reason(done_unasked(line))


@settings(max_examples=300)
@given(st.sampled_from([row[0] for row in ROWS]), st.integers(0, 12), st.sampled_from("*_`"))
def test_styling_a_word_changes_nothing(line, at, mark):
    words = line.split(" ")
    word = words[at := at % len(words)]
    if not set(word) & set("*_`/"):
        styled = " ".join([*words[:at], f"{mark}{word}{mark}", *words[at + 1 :]])
        assert done_unasked(styled) == done_unasked(line)


@pytest.mark.parametrize(
    ("styled", "plain"),
    [
        ("*mute ana sales* _for 2h_", "mute ana group:sales for 2h"),
        ("&gt; mute ana sales 2h", "mute ana group:sales 2h"),
        ("watch add\n```\nana\nbo\n```", "watch add ana,bo"),
        ("watch add\n• ana\n• bo", "watch add ana,bo"),
        ("watch add\n1. ana\n2. bo", "watch add ana,bo"),
        ("unread ana *Sent using* <@UHELPER|Helper>", "unread ana"),
        ("unread <https://admin.example.com/u/7|ana>", "unread ana"),
        (
            "mute ana bo because <https://a.example/i/42?x=1|a.example/i…>",
            'mute ana bo because "https://a.example/i/42?x=1"',
        ),
        ("digest set */5 */2 * * *", 'digest set "*/5 */2 * * *"'),
    ],
)
def test_slacks_marks_mean_what_the_plain_words_do(styled, plain):
    assert done_unasked(styled) == parser.parse(plain, NAMING).command
