"""The hidden folder, beside the output, in which a job on disk keeps its work.

Only the same release reads the folder again, and only to resume the same job.
"""

import contextlib
import errno
import fcntl
import json
import os
import secrets
import shutil
import socket
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from pathlib import Path

# Raise this when the layout of any scratch file changes, so that older folders are emptied.
FORMAT_VERSION = 2

# The stamp says which job the folder belongs to, and on which machine it ran.
STAMP_FILE = "job.json"
PICKLES_FOLDER = "work"
STAGES_FOLDER = "stages"
# This folder becomes the job's output when the job is complete.
OUTPUT_FOLDER = "out"
_SUBFOLDERS = (PICKLES_FOLDER, STAGES_FOLDER, OUTPUT_FOLDER)

# After one of these, the folder is kept, so that the job can resume.
_INTERRUPTIONS = (KeyboardInterrupt, SystemExit, ConnectionError, BrokenExecutor, MemoryError)
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextlib.contextmanager
def scratch_folder(out: Path, job_identity: str) -> Iterator[Path]:
    """Yields the locked scratch folder for an output, and removes it unless the job is interrupted.

    The folder keeps whatever an earlier job with the same identity left in it.
    """
    folder = _scratch_path(out)
    boot_id = Path("/proc/sys/kernel/random/boot_id")
    stamp = {
        "format": "ammenkf scratch",
        "format_version": FORMAT_VERSION,
        "job": job_identity,
        "host": socket.gethostname(),
        "boot": boot_id.read_text() if boot_id.exists() else "",
    }
    with _locked(folder, out):
        try:
            if not _can_resume(folder, stamp):
                _reset(folder, stamp)
            yield folder
        except _INTERRUPTIONS:
            raise
        except BaseException as error:
            _remove(folder)
            if isinstance(error, OSError) and error.errno in _DISK_FULL:
                raise OSError(
                    f"the disk that holds {out} is full ({error.strerror}), and nothing was "
                    "written; the job needs room for some five times the ensemble"
                ) from None
            raise
        _remove(folder)


def discard_scratch(out: Path) -> None:
    """Removes the scratch folder of an interrupted job, unless some job is using it."""
    folder = _scratch_path(out)
    if (folder / STAMP_FILE).exists():
        with contextlib.suppress(OSError), _locked(folder, out):
            _remove(folder)


def _scratch_path(out: Path) -> Path:
    out = out.resolve()
    return out.with_name(f".{out.name}.scratch")


def _can_resume(folder: Path, stamp: dict[str, object]) -> bool:
    try:
        stored = json.loads((folder / STAMP_FILE).read_bytes())
        # Scratch files are not synced, so they may be incomplete if their machine has gone down.
        has_rebooted = stored["host"] == stamp["host"] and stored["boot"] != stamp["boot"]
        is_same_job = all(stored[key] == stamp[key] for key in ("format_version", "job"))
        return is_same_job and not has_rebooted and (folder / OUTPUT_FOLDER).is_dir()
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _reset(folder: Path, stamp: dict[str, object]) -> None:
    """Empties the folder. The stamp goes first and comes last, so a half-reset folder has none."""
    (folder / STAMP_FILE).unlink(missing_ok=True)
    for name in _SUBFOLDERS:
        _remove(folder / name)
        (folder / name).mkdir()
    (folder / STAMP_FILE).write_text(json.dumps(stamp))


@contextlib.contextmanager
def _locked(folder: Path, out: Path) -> Iterator[None]:
    """Creates the folder if need be, and keeps other jobs out of it."""
    folder.mkdir(mode=0o755, parents=True, exist_ok=True)
    # Loading a pickle can run any code, so no other user may have put files here.
    if folder.is_symlink() or folder.stat().st_uid != os.geteuid():
        raise FileExistsError(f"{folder} is not this user's own folder; choose another output")
    with (folder / "lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FileExistsError(f"another job is writing {out}") from None
        except OSError:
            pass  # Some parallel file systems have no locks.
        yield


def _remove(folder: Path) -> None:
    """Renames a folder before deleting it, so that a task that still runs can add nothing to it."""
    with contextlib.suppress(FileNotFoundError):
        try:
            folder = folder.rename(folder.with_name(f"{folder.name}.{secrets.token_hex(4)}"))
        finally:
            shutil.rmtree(folder, ignore_errors=True)
