"""Lines as people type them, against the demo's users and groups.

`typed.tsv` has each line, its outcome, and the commands done or offered. What each line was meant
as is model-labelled. The reader is in Tokyo, at noon on Wednesday 3 June 2026.
"""

from collections import Counter
from pathlib import Path

from bot.commands import choosing, dispatch, parser
from bot.commands.offers import offer
from bot.core import clock
from bot.core.commands import Caller
from bot.core.errors import BotError, UsageError
from bot.core.results import succeeded
from bot.features.changes.values import Preview
from bot.language.doubt import Unclear
from bot.language.word_kinds import Scene
from bot.sandbox.demo.seed import AGENTS, populate

ROWS = [line.split("\t") for line in Path(__file__).with_name("typed.tsv").read_text().splitlines()]


async def outcome_of(ctx, typed):
    """ "do" and the command, then any others offered; "ask" and the offers; or "explain"."""
    slash, _, text = typed.replace("\\n", "\n").partition(" ")
    scene = Scene(ctx.naming, clock.now().replace(minute=0), "Asia/Tokyo", "UADMIN", script=False)
    try:
        readings = await choosing.checked(ctx, parser.first_look(text, scene, slash), "COPS")
        command = choosing.decide(readings)
    except Unclear as question:
        return ["ask", *(each.line for each in question.offers)]
    except UsageError:
        return ["explain"]
    try:
        result = await dispatch.execute(ctx, command, Caller("UADMIN", "COPS", yes=readings.yes))
    except BotError as error:
        result = error
    others = await choosing.other_readings(ctx, readings, command, result, "COPS")
    lines = [each.line for each in others]
    if not isinstance(result, BotError) and (succeeded(result) or isinstance(result, Preview)):
        return ["do", offer(command, "UTC").line, *lines]
    return ["ask", *lines] if lines else ["explain"]


async def with_the_demos_people(sandbox):
    sandbox.set_clock("2026-06-03T03:00")
    for name, agents in AGENTS.items():
        populate(sandbox.provider(name), agents)
    await sandbox.start(BOT_DEFAULT_PROVIDER="tencent", BOT_RATE_SHARE="0.9")
    for user in ("ana", "wei", "priya", "sam"):
        await sandbox.ask(f"mute {user} group:ops")
    await sandbox.ask("watch add ana,wei,priya")
    await sandbox.ask("digest set daily 9am")
    return sandbox.bot.ctx


async def test_each_line_is_read_as_it_was_meant(sandbox):
    ctx = await with_the_demos_people(sandbox)
    found = [[typed, *await outcome_of(ctx, typed)] for typed, *_ in ROWS]
    assert [row for row, wanted in zip(found, ROWS, strict=True) if row != wanted] == []

    outcomes = Counter(row[1] for row in found)
    assert outcomes["do"] >= 0.65 * len(ROWS)
    assert outcomes["do"] + outcomes["ask"] >= 0.85 * len(ROWS)
