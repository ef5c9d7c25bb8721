import ast
import importlib
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import structlog

import bot
from bot.features.changes import values
from bot.features.changes.mutes import queries
from tests.marks import with_processes

RELEASED = {
    module: names
    for module, *names in map(
        str.split, Path(__file__).with_name("names.txt").read_text().splitlines()
    )
    if module not in ("#", "bot.__main__")
}
SOURCE = Path(bot.__file__).parent
ROWS = [
    row.split()
    for row in (SOURCE / "_released/paths.txt").read_text().splitlines()
    if row and not row.startswith("#")
]


def found_at(place, name=""):
    module, _, own_name = place.partition(":")
    imported = importlib.import_module(f"bot.{module}")
    return getattr(imported, own_name or name) if own_name or name else imported


def test_every_released_path_still_offers_its_names():
    missing = [
        f"{module}.{name}"
        for module, names in RELEASED.items()
        for imported in [importlib.import_module(module)]
        for name in names
        if not hasattr(imported, name)
    ]
    assert missing == []


def test_an_old_path_gives_the_same_object_as_the_new_one():
    differing = [
        old for old, new in ROWS if found_at(old) is not found_at(new, old.partition(":")[2])
    ]
    assert differing == []


def test_each_way_of_importing_works_and_an_unknown_name_still_fails():
    scope = {}
    exec(
        "import bot.store.holds; from bot.store import holds; from bot.core.changes import *", scope
    )
    assert scope["bot"].store.holds is scope["holds"] is queries
    assert queries.__name__ == queries.__spec__.name == "bot.features.changes.mutes.queries"
    assert scope["Plan"] is pickle.loads(b"cbot.core.changes\nPlan\n.") is values.Plan
    for wrong in ("from bot.core.changes import Nothing", "import bot.services.nothing"):
        with pytest.raises(ImportError, match=r"[Nn]othing"):
            exec(wrong)


def test_the_bot_imports_no_old_path():
    old = {f"bot.{row[0].replace(':', '.')}" for row in ROWS}
    used = {
        f"{file.relative_to(SOURCE)}: {path}"
        for file in SOURCE.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        for path in old & {node.module, f"{node.module}.{alias.name}"}
    }
    assert used == set()


@pytest.mark.parametrize(
    "module",
    [
        "bot.jobs.timers",
        "bot.services.channels",
        "bot.services.intake",
        "bot.services.repairs",
        "bot.slack.postman",
        "bot.slack.socket_mode",
        "bot.slack.surfaces",
    ],
)
def test_a_moved_module_logs_under_its_released_name(module, caplog):
    before = structlog.get_config()
    structlog.configure(logger_factory=structlog.stdlib.LoggerFactory())
    try:
        importlib.import_module(module).log.warning("moved")
    finally:
        structlog.configure(**before)
    assert [record.name for record in caplog.records] == [module]


@pytest.mark.parametrize(
    "line",
    [
        "from bot.views import view",
        "from bot.listfiles import read_users",
        "from bot.core.phrases.zones import zone_name",
        "from bot.core.results import Post",
        "from bot.store.outbox import Letter",
        "from bot.slack.forms import Answers",
    ],
)
@with_processes
def test_an_old_path_can_be_the_first_import_and_gives_no_warning(line):
    done = subprocess.run([sys.executable, "-c", line], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
