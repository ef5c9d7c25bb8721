"""The manual says what the code does."""

import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
from prometheus_client import generate_latest

from bot.commands.parser import read
from bot.commands.routes import Kind
from bot.commands.verbs import VERBS
from bot.core.ids import Naming
from bot.core.schedules import parse_schedule
from bot.language.word_kinds import Scene
from bot.providers.registry import KINDS
from bot.settings import BotSettings, HostSettings, SlackSettings
from bot.slack.manifest import SCOPES

ROOT = Path(__file__).parents[2]
PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]
NAMING = Naming({name: kind.group_shape for name, kind in KINDS.items()}, tuple(KINDS), "zego")
# Typed at night, `from 22:00 until 06:00` rightly asks which night is meant.
MIDDAY = datetime(2026, 6, 1, 12, tzinfo=UTC)


def table(page, first_heading):
    text = (ROOT / "docs" / page).read_text()
    block = re.search(rf"^\| {first_heading} \|.*\n\|-.*\n((?:\|.*\n)+)", text, re.MULTILINE)[1]
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in block.splitlines()]


def examples():
    everything = "\n".join(page.read_text() for page in sorted(PAGES))
    for block in re.findall(r"```slack\n(.*?)```", everything, re.DOTALL):
        yield from block.splitlines()
    for line in re.findall(r"^unreadbot ask (.*?)(?: --\w+.*)?$", everything, re.MULTILINE):
        yield line.strip('"')
    yield from re.findall(r"`(/(?:chatops|unread|mute-chat) [a-z][^`]*)`", everything)
    yield from (example for verb in VERBS for example in verb.examples)


@pytest.mark.parametrize("example", sorted(set(examples())))
def test_every_example_parses(example, travel):
    travel(MIDDAY)
    verb = example.removeprefix("/chatops ").lstrip("/").split()[0].removesuffix("-chat")
    routes = next(each.routes for each in VERBS if each.name == verb)
    assert type(read(example, Scene(NAMING, MIDDAY, "UTC", "UME")).evident) in [
        route.command for route in routes
    ]


def test_every_schedule_parses():
    for form, _ in table("digests.md", "Schedule"):
        assert parse_schedule(form.strip('`"')).text


def test_the_verb_table():
    who = {
        frozenset([False]): "viewers",
        frozenset([True]): "operators",
        frozenset([False, True]): "viewers look, operators change",
    }
    assert table("commands.md", "Verb") == [
        [
            f"`{verb.name}`",
            "; ".join(f"`{form}`" if form else "none" for form in verb.usage),
            verb.summary,
            "viewers for themselves, operators for anyone"
            if any(route.kind is Kind.OWN for route in verb.routes)
            else who[frozenset(route.kind.needs_operator for route in verb.routes)],
        ]
        for verb in VERBS
    ]


def test_the_settings_table_and_example_file():
    groups = [SlackSettings, BotSettings, HostSettings, *(k.settings_type for k in KINDS.values())]
    defaults = {}
    for group in groups:
        for name, field in group.variables().items():
            value = group.model_fields[field].default
            value = getattr(value, "get_secret_value", lambda value=value: value)()
            defaults[name] = "" if group.model_fields[field].is_required() else str(value or "")
    rows = table("settings.md", "Variable")
    assert {name.strip("`"): default.strip("`") for name, default, _ in rows} == defaults
    assert set(re.findall(r"(\w+)=", (ROOT / ".env.example").read_text())) == set(defaults)


def test_the_scope_table():
    assert {scope.strip("`"): why for scope, why in table("security.md", "Scope")} == SCOPES


def test_the_metric_table():
    exposed = set(re.findall(r"# TYPE (unreadbot_\w+)", generate_latest().decode()))
    listed = {row[0].strip("`") for row in table("deploying.md", "Metric")}
    assert listed == {name for name in exposed if not name.endswith("_created")}


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
