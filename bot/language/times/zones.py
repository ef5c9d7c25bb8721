"""Time zones by IANA name, city, offset or abbreviation."""

import re
from functools import cache
from zoneinfo import available_timezones

from bot.core.english import quoted
from bot.core.schedules import find_zone, zone_name
from bot.language.doubt import Option, Standing, guesses

# An abbreviation means its region all year round, whichever season it names.
_OTHER_NAMES = {
    "America/New_York": "est, edt, et, eastern, boston, washington, miami, atlanta",
    "America/Chicago": "cdt, ct, central, dallas, houston, austin",
    "America/Denver": "mst, mdt, mt, mountain",
    "America/Los_Angeles": "pst, pdt, pt, pacific, san francisco, sf, seattle, california",
    "America/Sao_Paulo": "brt, são paulo, brazil",
    "Europe/London": "bst, uk",
    "Europe/Berlin": "cet, cest, frankfurt, munich, germany",
    "Europe/Athens": "eet, eest",
    "Europe/Moscow": "msk",
    "Asia/Shanghai": "beijing, shenzhen, guangzhou, hangzhou, chengdu, china, 北京, 北京时间, 上海",
    "Asia/Hong_Kong": "hkt, hk",
    "Asia/Singapore": "sgt",
    "Asia/Tokyo": "jst, osaka",
    "Asia/Seoul": "kst, korea",
    "Asia/Kolkata": "india, mumbai, delhi, new delhi, bangalore, bengaluru, chennai, hyderabad",
    "Asia/Jakarta": "wib",
    "Asia/Bangkok": "ict, hanoi",
    "Asia/Manila": "pht",
    "Australia/Sydney": "aest, aedt",
    "Australia/Perth": "awst",
    "Pacific/Auckland": "nzst, nzdt",
}
_AMBIGUOUS = {
    "cst": ("Asia/Shanghai", "America/Chicago"),
    "ist": ("Asia/Kolkata", "Asia/Jerusalem", "Europe/Dublin"),
    "ast": ("Asia/Riyadh", "America/Halifax"),
}
# IANA has fixed zones for whole hours only. These keep the other offsets all year.
_PART_HOURS = {
    "+3:30": "Asia/Tehran",
    "+4:30": "Asia/Kabul",
    "+5:30": "Asia/Kolkata",
    "+5:45": "Asia/Kathmandu",
    "+6:30": "Asia/Yangon",
    "+9:30": "Australia/Darwin",
}
_OFFSET = re.compile(r"(?:(?:utc|gmt) ?([+-])|(\+)) ?0?(\d{1,2})(?::?(\d\d))?")


@cache
def _places() -> dict[str, str]:
    regions = ("Africa/", "America/", "Asia/", "Australia/", "Europe/", "Pacific/")
    zones = sorted((z for z in available_timezones() if z.startswith(regions)), key=len)[::-1]
    cities = {zone.rpartition("/")[2].replace("_", " ").lower(): zone for zone in zones}
    return cities | {n: zone for zone, names in _OTHER_NAMES.items() for n in names.split(", ")}


def read(phrase: str, *, script: bool = False) -> list[Option[str]]:
    name = re.sub(r"^in | (?:standard )?time$", "", phrase)
    exact = find_zone(name)
    if exact and (reverse := re.fullmatch(r"Etc/GMT([+-])([1-9]\d?)", exact)):
        doubt = f"{quoted(exact)} is {zone_name(exact)}: its sign is the reverse of the usual."
        usual = find_zone(f"Etc/GMT{'-' if reverse[1] == '+' else '+'}{reverse[2]}")
        return [*guesses(doubt, *filter(None, [usual])), Option(exact, Standing.LITERAL, doubt)]
    if exact and (script or name not in _places()):
        return [Option(exact)]
    if name in _AMBIGUOUS:
        return guesses(f"{quoted(name.upper())} names more than one time zone.", *_AMBIGUOUS[name])
    if offset := _OFFSET.fullmatch(name):
        sign, hours, minutes = offset[1] or offset[2], int(offset[3]), offset[4] or "00"
        whole = find_zone(f"Etc/GMT{'-' if sign == '+' else '+'}{hours}") if hours else "UTC"
        zone = whole if minutes == "00" else _PART_HOURS.get(f"{sign}{hours}:{minutes}")
    else:
        zone = _places().get(re.sub(r"^[a-z]+/", "", name).replace("_", " "))
    return [Option(zone)] if zone else []
