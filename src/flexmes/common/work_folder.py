"""The hidden folder in which files are written before they move into place, and its recovery after a kill.

Several files cannot move at once. So their names are recorded in a journal first, and the journal is deleted last.
Whoever finds a journal in a work folder that no process has locked can undo the moves.
"""

import errno
import json
import re
import secrets
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

PREFIX = ".flexmes-"
MOST_TRIES = 10
LARGEST_JOURNAL = 50_000_000
"""In bytes."""


def new_folder(parent: Path, prefix: str) -> Path:
    """With the parent's rights. On Windows, `mkdtemp` shuts other users out, and retries a denied folder very long."""
    folder = parent / f"{prefix}{secrets.token_hex(6)}"
    folder.mkdir()
    return folder


class WorkFolder:
    """A work folder, which lies in the `target` that its files are meant for."""

    def __init__(self, path: Path) -> None:
        self.path, self.target = path, path.parent
        self.new, self.earlier = path / "new", path / "earlier"
        self.journal, self.lock = path / "journal.json", path / "lock"

    def swap(self, leaving: Sequence[str], arriving: Sequence[str]) -> None:
        """Move the files `leaving` out of the target, and then those `arriving` into it, or else none of them."""
        if len(arriving) == 1 and set(leaving) <= set(arriving):
            _move(self.new / arriving[0], self.target / arriving[0])
            return
        draft = self.journal.with_suffix(".draft")
        draft.write_text(json.dumps({"leaving": leaving, "arriving": arriving}), encoding="utf-8")
        draft.replace(self.journal)
        try:
            for name in leaving:
                _move(self.target / name, self.earlier / name)
            for name in arriving:
                _move(self.new / name, self.target / name)
        except BaseException:
            self.undo(leaving, arriving)
            raise
        self.journal.unlink()

    def undo(self, leaving: Sequence[str], arriving: Sequence[str]) -> None:
        """Take back the moves that were made. If this is cut short too, it can be repeated."""
        for name in reversed(arriving):
            if not (self.new / name).exists():
                if (self.target / name).exists():
                    _move(self.target / name, self.new / name)
                else:
                    # Someone has deleted it. A repeat must not take the restored file for the new one.
                    (self.new / name).parent.mkdir(parents=True, exist_ok=True)
                    (self.new / name).touch()
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):
                    (self.target / parent).rmdir()
        for name in reversed(leaving):
            if (self.earlier / name).exists():
                _move(self.earlier / name, self.target / name)
        self.journal.unlink()

    def recorded_moves(self) -> tuple[list[str], list[str]]:
        """Return the journal's names. A folder may come from anyone, so none of them may lead out of it."""
        if self.journal.stat().st_size > LARGEST_JOURNAL:
            raise ValueError("its journal is too large")
        journal = json.loads(self.journal.read_text(encoding="utf-8"))
        target = self.target.resolve()
        for name in (*journal["leaving"], *journal["arriving"]):
            if any(target not in (base / name).resolve().parents for base in (self.target, self.new, self.earlier)):
                raise ValueError("its journal names a file outside the folder")
        return journal["leaving"], journal["arriving"]

    def holds_earlier_files(self) -> bool:
        """Return whether removing it would lose files. Older versions kept them in `old`, without a journal."""
        return self.journal.exists() or any(self.path.glob("old/*"))

    def remove_unless_needed(self) -> None:
        with suppress(OSError):
            if not self.holds_earlier_files():
                shutil.rmtree(self.path, ignore_errors=True)


@contextmanager
def work_folder(target: Path) -> Iterator[WorkFolder]:
    """Yield a new work folder in `target`, locked so that no other run takes it for abandoned."""
    # Another run may find a folder before it is locked, and remove it. Then the next try makes a new one.
    for _ in range(MOST_TRIES):
        with ExitStack() as stack:
            work = WorkFolder(new_folder(target, PREFIX))
            stack.callback(work.remove_unless_needed)
            try:
                if _lock(stack.enter_context(work.lock.open("ab"))) is False or not work.lock.exists():
                    continue
                work.new.mkdir()
            except FileNotFoundError:
                continue
            yield work
            return
    raise OSError(errno.EBUSY, "No work folder can be locked there")


def recover(target: Path) -> list[str]:
    """Undo what killed runs have left half done in `target`, and remove their work folders.

    Returns a sentence for each work folder that held earlier files.
    """
    sentences = []
    for work in _work_folders(target):
        try:
            with work.lock.open("ab") as lock:
                if not _lock(lock):
                    continue
                if work.journal.exists():
                    work.undo(*work.recorded_moves())
                    sentences.append(f"A run was killed while it wrote to {target}. The earlier files are restored.")
                elif work.holds_earlier_files():
                    raise ValueError("it has no journal")
                work.remove_unless_needed()
            # Windows keeps the lock's file while it is open.
            work.remove_unless_needed()
        except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
            with suppress(OSError):
                if work.holds_earlier_files():
                    sentences.append(
                        f"A killed run has left earlier files in {work.path}, which cannot be restored ({error}). "
                        "Take what you need from that folder, and delete it."
                    )
    return sentences


def is_half_written(target: Path) -> bool:
    """Return whether a run has moved only some of its files into `target`."""
    return any(work.journal.exists() for work in _work_folders(target))


def _work_folders(target: Path) -> list[WorkFolder]:
    try:
        named = [path for path in target.iterdir() if re.fullmatch(f"{re.escape(PREFIX)}[0-9a-f]{{12}}", path.name)]
        found = [WorkFolder(path) for path in sorted(named) if path.is_dir() and not path.is_symlink()]
        return [work for work in found if not work.lock.is_symlink()]
    except OSError:
        return []


def _move(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    source.replace(destination)


def _lock(file: IO[bytes]) -> bool | None:
    """Lock a file until it is closed or the process dies. Returns None on a file system without locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        return None
    return True
