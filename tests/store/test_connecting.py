"""Which of several servers a session goes to, and whom it trusts."""

import asyncio
import gc
import shutil
import subprocess
import sys
from contextlib import aclosing

import asyncpg
import pytest
import trustme
from sqlalchemy import text

from benchmarks.chaos.relay import Relay
from benchmarks.chaos.replica import PATIENCE
from benchmarks.postgres import Postgres
from bot.core.errors import ConfigError, StoreUnavailable
from bot.store import address, connecting
from bot.store.database import Database
from tests.marks import on_postgres, with_processes
from tests.servers import free_port, installed

pytestmark = with_processes


@pytest.fixture
def one(postgres):  # which skips the test where there is no PostgreSQL
    with Postgres(cluster_name="one", fsync="off") as server:
        yield server


@pytest.fixture
def other(postgres):
    with Postgres(cluster_name="other", fsync="off") as server:
        yield server


def opened(url):
    return aclosing(Database(url))


def listing(*ports):
    return f"postgres://postgres@{','.join(f'127.0.0.1:{port}' for port in ports)}/postgres"


async def server_of(db):
    async with db.read() as connection:
        return await connection.scalar(text("SHOW cluster_name"))


async def moves_to(db, name):
    async with asyncio.timeout(PATIENCE):
        while await server_of(db) != name:
            await asyncio.sleep(0.1)


async def refusal(url):
    async with opened(url) as db:
        with pytest.raises(StoreUnavailable) as error:
            await db.ping()
    return str(error.value.__cause__)


async def test_each_form_of_a_list_finds_the_host_that_takes_writes(one, other):
    one.demote()
    async with Relay(one.get_uri()) as a, Relay(other.get_uri()) as b:
        bare = "postgres://postgres@/postgres"
        for url in (
            listing(free_port(), a.port, b.port),
            f"{listing(a.port, b.port)}?target_session_attrs=read-write",
            f"{listing(a.port, b.port)}?target_session_attrs=any&schema=public",
            f"postgres://postgres@[::1]:{free_port()},127.0.0.1:{b.port}/postgres",
            f"{bare}?host=127.0.0.1,127.0.0.1&port={a.port},{b.port}",
            f"{bare}?host=::1,127.0.0.1&port={b.port}",
            f"{bare}?host={one.folder},{other.folder}&target_session_attrs=primary",
        ):
            async with opened(url) as db:
                await db.refuse_transaction_pooling()
                await db.ping()
                assert await server_of(db) == "other", url


async def test_silent_hosts_do_not_hide_the_one_that_answers(one):
    async with Relay(one.get_uri()) as silent, Relay(one.get_uri()) as answering:
        silent.black_hole()
        async with opened(listing(*[silent.port] * 6, answering.port)) as db:
            await db.ping()


async def test_the_last_good_host_is_tried_first(one, other):
    one.stop()
    async with opened(f"postgres://postgres@/postgres?host={one.folder},{other.folder}") as db:
        assert await server_of(db) == "other"
        one.ensure_postgres_running()  # an old primary that does not know it has been replaced
        await db.engine.dispose()
        assert await server_of(db) == "other"


async def test_with_no_primary_reads_go_on_and_no_lock_is_given(one, other):
    one.demote()
    other.demote()
    async with opened(f"postgres://postgres@/postgres?host={one.folder},{other.folder}") as db:
        assert [await server_of(db) for _ in range(3)]
        with pytest.raises(StoreUnavailable):
            await db.locks.claim("job")
        one.configure("default_transaction_read_only", "off")
        await moves_to(db, "one")
        await db.ping()


async def test_the_holder_of_a_lock_is_interrupted_when_its_server_is_demoted(one):
    async def work():
        async with db.locks.hold("job"):
            one.demote()
            await asyncio.sleep(PATIENCE)

    async with opened(one.get_uri()) as db:
        with pytest.raises(StoreUnavailable):
            await work()


async def test_work_that_waits_on_the_old_primary_is_ended_once_the_new_one_is_found(one, other):
    async with Relay(one.get_uri()) as relay, opened(relay.url) as db:

        async def work():
            async with db.write() as connection:
                relay.point_at(other.get_uri())
                await db.locks.claim("job")  # on a new session
                await connection.execute(text("SELECT 1"))

        with pytest.raises(StoreUnavailable):
            await work()
        assert await server_of(db) == "other"


async def test_a_pooled_session_that_is_dead_or_silent_is_replaced_unseen(one):
    async with Relay(one.get_uri()) as relay, opened(relay.url) as db:
        await server_of(db)
        one.stop()
        one.ensure_postgres_running()
        assert await server_of(db) == "one"
        relay.black_hole()
        relay.restore(old_connections=False)
        assert await server_of(db) == "one"


async def test_a_checkout_costs_one_statement(one):
    one.configure("log_statement", "all")
    log = one.folder / "log"
    async with opened(one.get_uri()) as db:
        await server_of(db)
        before = len(log.read_text())
        async with db.read():
            pass
        assert log.read_text()[before:].count("LOG:") == 1


async def test_each_hosts_failure_is_given(one):
    one.demote()
    async with Relay(one.get_uri()) as relay:
        said = await refusal(f"{listing(free_port(), relay.port)}?target_session_attrs=read-write")
    first, second = said.split("; ")
    assert first.startswith("host 1: ")
    assert second == "host 2: it is not the kind of server that target_session_attrs asks for"


@pytest.mark.parametrize(
    ("rest", "says"),
    [
        ("a,b,/db", "list of hosts"),
        ("/db?host=a,b&port=1,2,3", "list of hosts"),
        ("/db?host=a,b&port=1,two", "list of hosts"),
        ("/db?host=a:one,b", "list of hosts"),
        ("a/db?target_session_attrs=master", "Set it to read-write"),
        ("a/db?sslrootcert=system&sslmode=require", "only with sslmode=verify-full"),
    ],
)
def test_an_address_that_cannot_work_is_refused(rest, says):
    with pytest.raises(ConfigError, match=says):
        Database(f"postgres://me@{rest}")


@pytest.fixture
def authority(tmp_path):
    made = trustme.CA()
    made.cert_pem.write_to_path(tmp_path / "ca.pem")
    return made


@pytest.fixture
def secure_port(postgres, authority):
    """A server with a certificate for 127.0.0.1. The role `carded` needs one of its own."""
    port = free_port()
    with Postgres(fsync="off") as server:
        data = server.folder / "data"
        both = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.bytes()
        files = {"server.crt": both, "server.key": both, "ca.crt": authority.cert_pem.bytes()}
        for name, content in files.items():
            (data / name).write_bytes(content)
            (data / name).chmod(0o600)
            shutil.chown(data / name, data.stat().st_uid)
        (data / "pg_hba.conf").write_text(
            "hostssl all carded 127.0.0.1/32 cert\nhostssl all all 127.0.0.1/32 trust\n"
        )
        with (data / "postgresql.conf").open("a") as file:
            file.write(f"ssl on\nssl_ca_file 'ca.crt'\nlisten_addresses '127.0.0.1'\nport {port}\n")
        server.stop()
        server.ensure_postgres_running()
        yield port


async def test_sslrootcert_system_checks_the_authority_and_the_name(
    secure_port, tmp_path, monkeypatch
):
    url = f"{listing(secure_port)}?sslrootcert=system"
    assert "certificate verify failed" in await refusal(url)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))  # OpenSSL's way to its store
    for accepted in (url, f"{url}&sslmode=verify-full&ssl_min_protocol_version=TLSv1.3"):
        async with opened(accepted) as db:
            await db.ping()
    assert "mismatch" in await refusal(url.replace("127.0.0.1", "localhost"))
    assert "No such TLS version" in await refusal(f"{url}&ssl_max_protocol_version=9")


async def test_sslrootcert_system_still_sends_the_clients_certificate(
    secure_port, authority, tmp_path, monkeypatch
):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    admin = await asyncpg.connect(listing(secure_port))
    await admin.execute("CREATE ROLE carded LOGIN")
    await admin.close()
    card = authority.issue_cert("carded", common_name="carded")
    card.private_key_and_cert_chain_pem.write_to_path(tmp_path / "card.pem")
    url = f"postgres://carded@127.0.0.1:{secure_port}/postgres?sslrootcert=system"
    assert "client certificate" in await refusal(url)
    async with opened(f"{url}&sslcert={tmp_path}/card.pem") as db:
        await db.ping()


@on_postgres
async def test_sslrootcert_system_never_falls_back_to_plain_text(database_url):
    async with Relay(database_url) as relay:
        assert "rejected SSL" in await refusal(f"{relay.url}?sslrootcert=system")


async def test_verifying_with_no_authority_names_both_ways_to_give_one(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert "sslrootcert=system" in await refusal(f"{listing(free_port())}?sslmode=verify-full")


@pytest.fixture
def as_a_stranger():
    """Starts a command as a user with no name and no privileges, as in many containers."""
    prefix = [installed("unshare"), "--user", "--map-user=54321"]
    if subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("user namespaces are not allowed here")
    return prefix


@on_postgres
@pytest.mark.parametrize("has_a_home", [True, False], ids=["unreadable", "none"])
async def test_the_bot_needs_no_home(
    sandbox, database_url, as_a_stranger, tmp_path, pytestconfig, has_a_home
):
    (home := tmp_path / "home").mkdir(mode=0)
    async with Relay(database_url) as relay:
        settings = {"DATABASE_URL": relay.url, "PYTHONPATH": str(pytestconfig.rootpath)}
        process = await asyncio.create_subprocess_exec(
            *(*as_a_stranger, sys.executable, "-m", "bot", "ask", "mutes"),
            env=sandbox.env() | settings | ({"HOME": str(home)} if has_a_home else {}),
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        said, _ = await process.communicate()
    home.rmdir()
    assert "No mutes" in said.decode()


@on_postgres
async def test_ending_a_session_while_it_cancels_a_statement_logs_nothing(database_url, caplog):
    """Some of these end it just as the connection that carries the cancellation opens."""
    async with Relay(database_url) as relay:
        for turns in range(12):
            session = await connecting.connect(address.read(relay.url.partition("://")[2]))
            with pytest.raises(TimeoutError):
                await session.execute("SELECT pg_sleep(0.2)", timeout=0.01)
            for _ in range(turns):
                await asyncio.sleep(0)
            session.terminate()
    asyncio.get_running_loop().create_future().set_exception(ConnectionError("another"))
    gc.collect()
    assert [str(record.exc_info[1]) for record in caplog.records] == ["another"]
