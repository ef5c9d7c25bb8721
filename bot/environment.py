"""Where settings come from: the process, `.env`, and files of secrets. And what is amiss there."""

import codecs
import difflib
import io
import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from dotenv.parser import parse_stream

from bot.core.errors import ConfigError, UsageError
from bot.features.watchlists.importing.files.decoding import decoded

FROM_FILE = "_FILE"
_QUOTES = ('""', "''", "“”", "‘’", "``")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
# How alike a name must be to count as a misspelling. Vendors' other tools have names near ours.
_ALIKE, _ALIKE_IF_OURS = 0.9, 0.8
_KUBERNETES_LINK = re.compile(r".+_(?:SERVICE_(?:HOST|PORT\w*)|PORT(?:_\d+_\w+)?)")


class Environment(dict[str, str]):
    """Variables, with what was wrong with the lines that gave none."""

    doubts: tuple[str, ...] = ()


def load(file: Path | None, known: Collection[str]) -> Environment:
    """Gives the process's variables, over those in `file` or else in `.env`."""
    path = file or Path(".env")
    saved, doubts = _parsed(_text(path), path, known) if file or path.is_file() else ({}, [])
    # Compose passes an unset variable as an empty one, which must not lift a restriction.
    given = {name: value for name, value in os.environ.items() if tidied(value)}
    overridden = {name.removesuffix(FROM_FILE) for name in given if name in known}
    found = Environment(
        {
            name: value
            for name, value in saved.items()
            if name.removesuffix(FROM_FILE) not in overridden
        }
        | given
    )
    found.doubts = tuple(doubts)
    return found


def tidied(value: str) -> str:
    """Strips the quotes that `docker --env-file` and hosting dashboards pass on as written."""
    value = _INVISIBLE.sub("", value).strip()
    value = value[1:-1].strip() if len(value) > 1 and value[0] + value[-1] in _QUOTES else value
    return value if value.strip(", ") else ""  # Compose makes "," of two lists that are unset


def from_files(given: Mapping[str, str], secrets: Collection[str]) -> dict[str, str]:
    """Reads the secrets that are given as `NAME_FILE`."""
    found = {}
    for name in secrets:
        if not (path := given.get(name + FROM_FILE)):
            continue
        if name in given:
            raise ConfigError(f"{name} and {name}{FROM_FILE} are both set. Keep one of them.")
        # Its path is not quoted back, in case it is the secret itself.
        value = tidied(_text(Path(path), f"The file in {name}{FROM_FILE}"))
        if not value or "\n" in value or _NOT_UTF8.search(value):
            raise ConfigError(f"The file in {name}{FROM_FILE} must hold the value, on one line.")
        found[name] = value
    return found


def misnamed(given: Mapping[str, str], known: Collection[str]) -> Iterator[str]:
    """Gives variables that were probably meant for the bot, and that it does not read."""

    def is_set(name: str) -> bool:
        return name in given or name + FROM_FILE in given

    for name, value in given.items():
        if name in known or not re.fullmatch(r"[\w.-]+", name) or _KUBERNETES_LINK.fullmatch(name):
            continue
        meant = _meant(name, known)
        if not meant and value.startswith(("postgres://", "postgresql://")):
            meant = "DATABASE_URL"
        is_ours = name.upper().startswith("BOT_")
        if meant and (is_ours or not is_set(meant)):
            yield f"{name} is not a setting, so it is ignored. Rename it to {meant}, or remove it."
        elif is_ours:
            ours = ", ".join(each for each in known if each.startswith("BOT_"))
            yield f"{name} is not a setting, so it is ignored. Remove it, or use one of {ours}."


def _meant(name: str, known: Collection[str]) -> str | None:
    plain = re.sub(r"[.-]", "_", name).upper()
    # Short names such as PORT, and the proxy variables, resemble too many of other programs'.
    ours = [each for each in known if "_" in each and not each.endswith(("PROXY", "CERT_FILE"))]
    forms = {plain, plain.removeprefix("UNREAD"), plain.removeprefix("UNREADBOT_"), f"BOT_{plain}"}
    exact = (each for each in ours if each in forms and (each != "BOT_LABEL" or "BOT" in plain))
    least = _ALIKE_IF_OURS if plain.startswith("BOT_") else _ALIKE
    return next(exact, None) or next(iter(difflib.get_close_matches(plain, ours, 1, least)), None)


def _text(path: Path, called: str = "") -> str:
    """Bytes that are not UTF-8 are kept as surrogates: in a comment they do no harm."""
    try:
        data = path.read_bytes().removeprefix(codecs.BOM_UTF8)
        is_wide = b"\0" in data
        return (is_wide and decoded(data, None)) or data.decode(errors="surrogateescape")
    except OSError as error:
        cause = f"cannot be read ({error.strerror}). Check its path and who may read it"
    except UsageError:
        cause = "is not text. Save it again as UTF-8"
    raise ConfigError(f"{called or path} {cause}.")


def _parsed(text: str, path: Path, known: Collection[str]) -> tuple[dict[str, str], list[str]]:
    """No line is quoted back, as it may hold a secret."""
    saved: dict[str, str] = {}
    doubts = []
    for entry in parse_stream(io.StringIO(_INVISIBLE.sub("", text), newline=None)):
        written, name, value = entry.original.string, entry.key, entry.value
        blank_lines = written[: len(written) - len(written.lstrip())].count("\n")
        place = f"Line {entry.original.line + blank_lines} of {path}"
        if not name and not entry.error:
            continue
        if not name or value is None or not re.fullmatch(r"[\w.-]+", name):
            named = [word for word in re.findall(r"[A-Z_]+", written) if word in known]
            form = f"{named[0] if named else 'NAME'}=value"
            doubts.append(f"{place} is ignored. Write it as {form}, and close any quote.")
        elif name in known and _NOT_UTF8.search(value):
            raise ConfigError(f"{place} gives {name} in an unknown encoding. Save it as UTF-8.")
        elif any(re.search(rf"\n\s*{each}\s*=", value) for each in known):
            raise ConfigError(f"{place} opens a quote that swallows later lines. Close it.")
        elif name.upper() in ("PORT", "HOST") and name not in known:
            doubts.append(f"{place} is ignored. Write {name.upper()} in capitals.")
        elif tidied(value):
            if name in known and saved.get(name, value) != value:
                doubts.append(f"{place} sets {name} again, and wins. Remove one of the two.")
            saved[name] = value
    return saved, doubts
