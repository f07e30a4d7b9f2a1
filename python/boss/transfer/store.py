# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the pieces of unfinished files on disk, where only what has arrived takes space."""

import sqlite3
import threading
import warnings
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from .._storage import draft_in
from . import format

NAME = ".gr-boss-unfinished"
_COMMIT_SECONDS = 1.0  # after a piece, so that a receiver that is killed loses little
_TABLE = """CREATE TABLE pieces_v2 (
    transfer BLOB, number INTEGER, piece BLOB, crc INTEGER, PRIMARY KEY (transfer, number))"""
_PUT = "REPLACE INTO pieces_v2 VALUES (?, ?, ?, ?)"
# These are the host's troubles. Any other error comes from what the file holds.
_NO_DAMAGE = ("locked", "unable to open", "disk I/O", "is full")
# SQLite quotes a damaged schema in its errors, and believes a damaged length.
_READ_ERRORS = (sqlite3.DatabaseError, UnicodeDecodeError, MemoryError)

_Row = tuple[bytes, int, bytes, int]


def _row(key: bytes, number: int, piece: bytes) -> _Row:
    return key, number, piece, zlib.crc32(piece, zlib.crc32(b"%b%d" % (key, number)))


def _checked(stored: tuple[Any, ...]) -> _Row | None:
    """None if the row is damaged. Those of version 1 have no CRC, but must be a packet's."""
    if [type(value) for value in stored[:3]] != [bytes, int, bytes]:
        return None
    row = key, number, piece, _ = _row(*stored[:3])
    if len(stored) > 3:
        return row if row == stored else None
    parsed = format.parse(key[:-4] + (number % 2**32).to_bytes(4, "big") + piece)
    return row if parsed and (parsed[0].key, *parsed[1:]) == stored else None


@contextmanager
def _past_damage() -> Iterator[None]:
    try:
        yield
    except _READ_ERRORS as error:
        if any(words in str(error) for words in _NO_DAMAGE):
            raise


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path.absolute(), 0, check_same_thread=False)
    database.text_factory = bytes
    return database


def _prepare(database: sqlite3.Connection) -> None:
    """Locks the store, and gives an empty one its table."""
    database.executescript("""
        PRAGMA locking_mode = EXCLUSIVE;
        PRAGMA auto_vacuum = FULL;
        PRAGMA secure_delete = OFF;
        BEGIN EXCLUSIVE;
        COMMIT;
    """)
    if not database.execute("SELECT 1 FROM sqlite_master").fetchall():
        database.execute(_TABLE)


def _sound_version(database: sqlite3.Connection) -> int | None:
    """The store's version, or None if any of it is damaged."""
    with _past_damage():
        _prepare(database)
        schema = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'")
        tables = dict(schema.fetchall())
        version = 2 if tables == {b"pieces_v2": _TABLE.encode()} else 1
        if database.execute("PRAGMA integrity_check(1)").fetchall() == [(b"ok",)] and all(
            map(_checked, database.execute(f"SELECT * FROM pieces_v{version}"))
        ):
            return version
    return None


def _readable_rows(database: sqlite3.Connection, table: str, most: int) -> Iterator[_Row | None]:
    """Goes on behind a damaged page, in steps that double until one lands on a sound one."""
    query = f"SELECT rowid, * FROM {table} WHERE rowid > ?"
    after, step = 0, 1
    while step < most:
        with _past_damage():
            for rowid, *stored in database.execute(query, (after,)):
                yield _checked(tuple(stored))
                if after < rowid < after + most:  # or the rowid itself is damaged
                    after, step = rowid, 1
            return
        after, step = after + step, 2 * step


def _rebuild(database: sqlite3.Connection, path: Path) -> int:
    """Replaces the store by one with its sound pieces, and returns their number."""
    with draft_in(path.parent, path) as (draft, _):
        with closing(_connect(draft)) as new:
            _prepare(new)
            with _past_damage():
                database.execute("PRAGMA writable_schema = ON")  # which forgives a damaged one
            for table in ("pieces_v1", "pieces_v2"):
                rows = _readable_rows(database, table, path.stat().st_size)
                new.executemany(_PUT, filter(None, rows))
            new.commit()
            (kept,) = new.execute("SELECT count(*) FROM pieces_v2").fetchone()
        database.close()
        draft.replace(path)
    return int(kept)


class PieceStore:
    """One folder's pieces, by a transfer's key and a packet's number. Use it within `errors()`."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / NAME
        self._lock = threading.RLock()
        self._timer: threading.Timer | None = None
        self._late_error: sqlite3.Error | None = None
        with self.errors():
            self._database = _connect(self.path)
            try:
                self._open()
            except BaseException:
                self._database.close()
                raise

    def _open(self) -> None:
        if (version := _sound_version(self._database)) == 2:
            return
        kept = _rebuild(self._database, self.path)
        self._database = _connect(self.path)
        _prepare(self._database)
        if version is None:
            warnings.warn(
                f"{self.path} was damaged. Sound pieces kept: {kept:,}; a repeat brings the rest",
                stacklevel=4,
            )

    @contextmanager
    def errors(self) -> Iterator[None]:
        """It also keeps the timer's thread out."""
        try:
            with self._lock:
                if error := self._late_error:
                    self._late_error = None
                    raise error
                yield
        except sqlite3.ProgrammingError:
            raise
        except sqlite3.DatabaseError as error:
            if "locked" in str(error):
                raise OSError(f"another receiver is using {self.path.parent}") from None
            advice = "; the next receiver drops what is damaged"
            damaged = not isinstance(error, sqlite3.OperationalError)
            raise OSError(f"{self.path}: {error}" + advice * damaged) from None

    def put(self, key: bytes, number: int, piece: bytes) -> None:
        self._database.execute(_PUT, _row(key, number, piece))
        # The next piece may never come, so the commit cannot wait for it.
        if self._timer is None:
            self._timer = threading.Timer(_COMMIT_SECONDS, self._commit_late)
            self._timer.daemon = True
            self._timer.start()

    def get(self, key: bytes, number: int) -> bytes:
        """Empty if the piece has not arrived."""
        query = "SELECT piece FROM pieces_v2 WHERE transfer = ? AND number = ?"
        found = self._database.execute(query, (key, number)).fetchone()
        return bytes(found[0]) if found else b""

    def numbers(self, key: bytes) -> Iterator[int]:
        query = "SELECT number FROM pieces_v2 WHERE transfer = ?"
        return (number for (number,) in self._database.execute(query, (key,)))

    def remove(self, key: bytes) -> None:
        self._database.execute("DELETE FROM pieces_v2 WHERE transfer = ?", (key,))
        self._database.commit()

    def _commit_late(self) -> None:
        with self._lock:
            if self._timer is None:  # the store has been closed
                return
            self._timer = None
            try:
                self._database.commit()
            except sqlite3.Error as error:
                self._late_error = error

    def close(self) -> None:
        """An empty store leaves no file."""
        with self._lock:
            if self._timer:
                self._timer.cancel()
                self._timer = None
        with closing(self._database), self.errors():
            self._database.commit()
            if not self._database.execute("SELECT 1 FROM pieces_v2 LIMIT 1").fetchall():
                with suppress(FileNotFoundError):
                    self.path.unlink()
