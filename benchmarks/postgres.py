"""The system's PostgreSQL, run from a temporary folder, for tests and benchmarks."""

import os
import shutil
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path
from typing import Self

MISSING = "PostgreSQL's server is not installed. On Debian or Ubuntu: apt-get install postgresql"
_PATIENCE = 90
_USER = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root


@cache
def programs() -> Path | None:
    """The folder with the server's programs, which Debian keeps off the PATH."""
    folders = []
    if server := shutil.which("postgres"):
        folders.append(Path(server).resolve().parent)
    if pg_config := shutil.which("pg_config"):
        asked = subprocess.run([pg_config, "--bindir"], capture_output=True, text=True)
        folders += map(Path, asked.stdout.splitlines())
    debian = Path("/usr/lib/postgresql").glob("[0-9]*/bin")
    folders += sorted(debian, key=lambda folder: -float(folder.parent.name))
    return next((folder for folder in folders if (folder / "postgres").is_file()), None)


class Postgres:
    """A running server that listens only on a Unix socket. Leaving its block deletes it."""

    def __init__(self, standby_of: "Postgres | None" = None, **settings: str) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="pg"))  # a socket's path has to be short
        self._data = self.folder / "data"
        try:
            if _USER:
                shutil.chown(self.folder, _USER)
            if standby_of:
                source = f"--dbname={standby_of.get_uri()}"
                self._run("pg_basebackup", source, "-R", "--checkpoint=fast", "--no-sync")
                (self._data / "postgresql.auto.conf").write_text(_following(standby_of))
            else:
                self._run("initdb", "-Upostgres", "-Atrust", "-EUTF8", "--no-locale", "--no-sync")
            own = {"listen_addresses": "", "unix_socket_directories": str(self.folder)}
            with (self._data / "postgresql.conf").open("a") as file:
                file.writelines(f"{name} = '{value}'\n" for name, value in (own | settings).items())
            self.ensure_postgres_running()
        except BaseException:
            self.cleanup()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.cleanup()

    def get_uri(self, name: str = "postgres") -> str:
        return f"postgresql://postgres:@/{name}?host={self.folder}"

    def ensure_postgres_running(self) -> None:
        if not self._running:
            self._run("pg_ctl", "start", f"--log={self.folder}/log")

    def stop(self, mode: str = "fast") -> None:
        """The mode `immediate` is a crash."""
        if self._running:
            self._run("pg_ctl", "stop", f"--mode={mode}")

    def cleanup(self) -> None:
        self.stop("immediate")
        shutil.rmtree(self.folder, ignore_errors=True)

    def standby(self) -> "Postgres":
        """A synchronous one, so that its promotion loses no commit."""
        standby = Postgres(self, wal_retrieve_retry_interval="100ms")
        try:
            self.configure("synchronous_standby_names", "*")
            self._wait_for("SELECT bool_or(sync_state = 'sync') FROM pg_stat_replication")
        except BaseException:
            standby.cleanup()
            raise
        return standby

    def promote(self) -> None:
        self._run("pg_ctl", "promote")

    def demote(self) -> None:
        """Makes it read-only and keeps its sessions, as some hosts do with an old primary."""
        self.configure("default_transaction_read_only", "on")

    def configure(self, name: str, value: str) -> None:
        self._sql(f"ALTER SYSTEM SET {name} = '{value}'", "SELECT pg_reload_conf()")
        self._wait_for(f"SELECT current_setting('{name}') = '{value}'")

    @property
    def _running(self) -> bool:
        return (self._data / "postmaster.pid").exists()

    def _wait_for(self, condition: str) -> None:
        deadline = time.monotonic() + _PATIENCE
        while self._sql(condition) != "t":
            if time.monotonic() > deadline:
                raise TimeoutError(f"Waited {_PATIENCE} s for {condition}")
            time.sleep(0.05)

    def _sql(self, *statements: str) -> str:
        commands = (f"--command={statement}" for statement in statements)
        return self._run("psql", "-XAt", "-vON_ERROR_STOP=1", *commands, self.get_uri())

    def _run(self, program: str, *arguments: str) -> str:
        if not (folder := programs()):
            raise RuntimeError(MISSING)
        place = () if program == "psql" else (f"--pgdata={self._data}",)
        done = subprocess.run(
            [folder / program, *place, *arguments],
            cwd=self.folder,
            env={"PATH": os.defpath, "LC_ALL": "C"},  # no PGHOST or PGPORT can lead elsewhere
            capture_output=True,
            text=True,
            user=_USER,
        )
        if done.returncode:
            log = self.folder / "log"
            said = log.read_text()[-1000:] if log.exists() else ""
            raise RuntimeError(f"{program} failed: {done.stderr}{said}")
        return done.stdout.strip()


def _following(primary: Postgres) -> str:
    """Replaces what was set on the primary while it ran, which a base backup copies too."""
    return f"primary_conninfo = 'user=postgres host={primary.folder}'\n"
