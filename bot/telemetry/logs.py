"""JSON logs for machines, plain ones at a terminal, and no secret in either."""

import logging
import math
import re
import secrets
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import structlog

_REQUEST_ID = "request_id"
_QUIET_SECONDS = 60
# Provider URLs carry their credential in the query; Slack's carry it in the path.
_CREDENTIALS = re.compile(
    r"(?:(?<=usersig=)|(?<=Signature=)|(?<=Sign=)|(?<=ticket=))[^&\s\"'\\]+"
    r"|(?<=hooks\.slack\.com/)[^\s\"'\\]+|\bx(?:ox[a-z]|app)-[\w-]{4,}"
)


class _Redacting(structlog.stdlib.ProcessorFormatter):
    """Works on the finished line, so that libraries' messages and tracebacks are covered."""

    hidden: tuple[str, ...] = ()

    def format(self, record: logging.LogRecord) -> str:
        line = super().format(record)
        for secret in self.hidden:
            line = line.replace(secret, "[hidden]")
        return _CREDENTIALS.sub("[hidden]", line)


def configure(hidden: Iterable[str] = (), level: int = logging.INFO) -> None:
    common: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        processors=[*common, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    renderer: structlog.typing.Processor = (
        # The default traceback style prints local variables, secrets among them.
        structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)
        if sys.stderr.isatty()
        else structlog.processors.JSONRenderer()
    )
    formatter = _Redacting(processor=renderer, foreign_pre_chain=common)
    formatter.hidden = tuple(secret for secret in hidden if len(secret) >= 6)
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(handlers=[handler], level=level, force=True)
    for chatty in ("httpx", "httpcore", "alembic", "apscheduler"):
        logging.getLogger(chatty).setLevel(max(level, logging.WARNING))
    logging.getLogger("slack_bolt").setLevel(logging.ERROR)  # its warnings quote whole payloads


@contextmanager
def request_scope(**fields: object) -> Iterator[str]:
    """Tag every line logged inside with one ID, which a person is given if it goes wrong."""
    reference = secrets.token_hex(4)
    with structlog.contextvars.bound_contextvars(**{_REQUEST_ID: reference}, **fields):
        yield reference


def request_id() -> str:
    return str(structlog.contextvars.get_contextvars().get(_REQUEST_ID, ""))


def now_and_then(event: str, **fields: object) -> Callable[..., None]:
    """A warning that strangers can set off, and so is logged at most once a minute."""
    said_at = -math.inf

    def warn(**more: object) -> None:
        nonlocal said_at
        if time.monotonic() - said_at >= _QUIET_SECONDS:
            said_at = time.monotonic()
            structlog.get_logger().warning(event, **fields, **more)

    return warn
