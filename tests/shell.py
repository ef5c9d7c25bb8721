"""Runs the `unreadbot` command inside the test's process, on the test's event loop."""

import asyncio
import io
import logging
import os
import sys
from contextlib import chdir, contextmanager
from unittest import mock

import pytest
import structlog
from sqlalchemy.util import await_, greenlet_spawn

from bot import cli
from bot.terminal import subcommands


async def run(arguments, environment, folder):
    """The exit code, and all that it printed."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    streams = {"stdin": io.StringIO(), "stdout": out, "stderr": err}
    with (
        chdir(folder),
        mock.patch.dict(os.environ, environment, clear=True),
        mock.patch.multiple(sys, argv=["unreadbot", *arguments], **streams),
        _logging_put_back(),
    ):
        # In a task, so that the context variables that it sets end with it.
        code = await asyncio.create_task(greenlet_spawn(_exit_code))
    return code, (out.buffer.getvalue() + err.buffer.getvalue()).decode()


def _exit_code():
    subcommands.run_to_end.set(await_)
    with pytest.raises(SystemExit) as ending:
        cli.main()
    return ending.value.code


@contextmanager
def _logging_put_back():
    root, config = logging.getLogger(), structlog.get_config()
    handlers = root.handlers[:]
    loggers = [root, *map(logging.getLogger, list(root.manager.loggerDict))]
    levels = {logger: logger.level for logger in loggers}
    try:
        yield
    finally:
        structlog.configure(**config)
        root.handlers[:] = handlers
        for logger, level in levels.items():
            if logger.level != level:
                logger.setLevel(level)
