"""The sweep folder. A run is kept under the fingerprint of its inputs as soon as it ends."""

import fcntl
import json
import os
from contextlib import suppress
from pathlib import Path

from emu.errors import EmuError, error_at
from emu.experiments.job import Job, Result
from emu.results.folder import _owner

INDEX, RESULTS, MEANS, RUNS, FIGURES = "sweep.json", "results.csv", "means.csv", "runs", "figures"
_FOLDER = os.O_RDONLY | os.O_DIRECTORY


class Store:
    """It writes through descriptors, so root follows no link that someone plants."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._folders: dict[str, int] = {}
        try:
            made = [folder for folder in (path, *path.parents) if not folder.exists()]
            path.mkdir(parents=True, exist_ok=True)
            for folder in made:
                _hand_over(folder)
            self._open(path)
        except BlockingIOError:
            self.close()
            raise error_at(
                path, None, "another sweep is writing there; choose another --out"
            ) from None
        except OSError as error:
            self.close()
            raise error_at(
                path, None, f"cannot write there ({error.strerror}); choose another --out"
            ) from None

    def _open(self, path: Path) -> None:
        top = self._folders[""] = os.open(path, _FOLDER)
        present = set(os.listdir(top))
        if INDEX not in present:
            if taken := present & {RESULTS, MEANS, RUNS, FIGURES, "summary.json"}:
                raise FileExistsError(0, f"it holds {min(taken)}, but is no sweep's folder")
            self.write(INDEX, b'{"format": 1}\n')
        # Unlike flock, this lock is not inherited by the workers.
        lock = self._folders[".lock"] = os.open(
            ".lock", os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666, dir_fd=top
        )
        fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        for name in (RUNS, FIGURES):
            if name not in present:
                os.mkdir(name, dir_fd=top)
            self._folders[name] = os.open(name, _FOLDER | os.O_NOFOLLOW, dir_fd=top)
        for name in {".lock", RUNS, FIGURES} - present:
            _hand_over(path / name)

    def result(self, fingerprint: str) -> Result | None:
        """None if it is still to be run. A run that failed is tried again."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            summary = json.loads((self.path / RUNS / f"{fingerprint}.json").read_bytes())["summary"]
            if summary["status"] == "complete":
                return Result(summary)
        return None

    def keep(self, fingerprint: str, job: Job, result: Result) -> None:
        record = result._asdict() | {"scenario": job.scenario}
        self.write(f"{RUNS}/{fingerprint}.json", json.dumps(record).encode())

    def write(self, name: str, data: bytes) -> None:
        """All or nothing."""
        parent, _, name = name.rpartition("/")
        folder, draft = self._folders[parent], f".{name}.{os.getpid()}"
        try:
            descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666, dir_fd=folder)
            with os.fdopen(descriptor, "wb") as file:
                file.write(data)
            _hand_over(self.path / parent / draft)
            os.replace(draft, name, src_dir_fd=folder, dst_dir_fd=folder)
        except OSError as error:
            raise EmuError(
                f"{self.path}: cannot write {name} ({error.strerror}); finished runs are kept. "
                "Free some space, and run this again to go on"
            ) from None
        finally:
            with suppress(OSError):
                os.unlink(draft, dir_fd=folder)

    def remove_figures(self, names: list[str]) -> None:
        for name in names:
            with suppress(OSError):
                os.unlink(Path(name).name, dir_fd=self._folders[FIGURES])

    def close(self) -> None:
        while self._folders:
            os.close(self._folders.popitem()[1])


def _hand_over(path: Path) -> None:
    if owner := _owner():
        with suppress(PermissionError):
            os.chown(path, *owner, follow_symlinks=False)
