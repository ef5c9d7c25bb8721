"""The steps from one format of the database to the next. A released step is never edited."""

from pathlib import Path

FORMAT = max(path.name[:4] for path in Path(__file__).with_name("versions").glob("[0-9]*.py"))
