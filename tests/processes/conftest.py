import pytest

from benchmarks.chaos.stage import open_stage


@pytest.fixture
async def stage(database_url, tmp_path, other_processes):
    async with open_stage(database_url, tmp_path) as opened:
        yield opened
    for replica in opened.launched:  # pytest shows this only for a test that failed
        print(f"--- {replica.log_file.name}\n{replica.log_file.read_text()}")  # noqa: T201
