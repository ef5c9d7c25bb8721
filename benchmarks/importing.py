"""Loading the largest watch list from a file."""

import io
import random
import time
from collections.abc import AsyncIterator
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook

from benchmarks.report import MB, Cost, Figure, growth, require
from benchmarks.rig import open_rig
from bot.core.errors import UsageError
from bot.features.watchlists.importing.files.sheets import sheets_in
from bot.sandbox.tencent import FakeTencent

_USERS = 100_000


async def watch_import() -> AsyncIterator[Figure]:
    (tenth, _), (whole, checking) = await _import(_USERS // 10), await _import(_USERS)
    yield Figure(
        f"`unreadbot watch import` of {_USERS:,} IDs, start-up included",
        f"{whole.seconds:.1f} s, {whole.peak_bytes / MB:.0f} MB; {checking:.1f} s more in checks",
        "under 5 s, provider checks aside",
        whole.seconds < 5,
    )
    yield growth("`unreadbot watch import`", tenth, whole)
    yield _refusal("a workbook of 32 million empty rows", _empty_rows(32_000_000), "rows")
    yield _refusal("a 19 MB row of commas", b"," * 19_000_000, "columns")


def _refusal(what: str, data: bytes, limit: str) -> Figure:
    started, said = time.monotonic(), ""
    try:
        sheets_in(data, None, None, "")
    except UsageError as error:
        said = str(error)
    seconds = time.monotonic() - started
    require(f" {limit}, counting" in said, f"{what} was not refused for its {limit}")
    return Figure(f"Refusing {what}, start-up aside", f"{seconds:.2f} s", "under 2 s", seconds < 2)


def _empty_rows(count: int) -> bytes:
    Workbook().save(empty := io.BytesIO())
    with ZipFile(empty) as parts, ZipFile(saved := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name in parts.namelist():
            if "worksheets/" not in name:
                archive.writestr(name, parts.read(name))
                continue
            with archive.open(name, "w") as sheet:
                sheet.write(b"<worksheet><sheetData>")
                for _ in range(count // 1000):
                    sheet.write(b"<row/>" * 1000)
                sheet.write(b"</sheetData></worksheet>")
    return saved.getvalue()


async def _import(size: int) -> tuple[Cost, float]:
    """Its cost outside the provider's checks, and the time from the first check to the last."""
    dice = random.Random(1)
    users = [f"u{dice.getrandbits(96):024x}" for _ in range(size)]
    async with open_rig(FakeTencent(), round_trip=0) as rig:
        for user in users:
            rig.provider.add_user(user)
        file = rig.list_file(users)
        started = time.monotonic()
        child = await rig.import_list(file)
        seconds = time.monotonic() - started

        checks = rig.provider.calls_to("account_check")
        asked = {item["UserID"] for call in checks for item in call.params["CheckItem"]}
        stored = {user for (user,) in rig.rows("SELECT user_id FROM watches")}
        require(asked == stored == set(users), "not every ID was checked and stored")
    checking = checks[-1].at - checks[0].at
    return Cost(seconds - checking, child.peak_bytes), checking
