"""The sweep folder. A run is kept under the fingerprint of its inputs as soon as it ends."""

import fcntl
import json
import os
from contextlib import suppress
from pathlib import Path

from emu.errors import EmuError, error_at
from emu.experiments.job import Job, Result
from emu.results.ownership import hand_over, open_folder, replace_file

INDEX, RESULTS, MEANS, RUNS, FIGURES = "sweep.json", "results.csv", "means.csv", "runs", "figures"


class Store:
    """It writes through descriptors, so root follows no link that someone plants."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._folders: dict[str, int] = {}
        try:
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
        top = self._folders[""] = open_folder(path)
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
        if ".lock" not in present:
            hand_over(lock)
        for name in (RUNS, FIGURES):
            self._folders[name] = open_folder(path / name)

    def result(self, fingerprint: str) -> Result | None:
        """None if it is still to be run. A run that failed, or fell behind, is tried again."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            summary = json.loads((self.path / RUNS / f"{fingerprint}.json").read_bytes())["summary"]
            if summary["status"] == "complete" and summary["fidelity"]["ok"]:
                return Result(summary)
        return None

    def keep(self, fingerprint: str, job: Job, result: Result) -> None:
        record = {"summary": result.summary, "error": result.error, "scenario": job.scenario}
        for name, data in result.files:
            self.write(f"{RUNS}/{fingerprint}/{name}", data)
        self.write(f"{RUNS}/{fingerprint}.json", json.dumps(record).encode())

    def write(self, name: str, data: bytes) -> None:
        """All or nothing."""
        parent, _, name = name.rpartition("/")
        try:
            folder = (
                os.dup(self._folders[parent])
                if parent in self._folders
                else open_folder(self.path / parent)
            )
            try:
                replace_file(folder, name, data)
            finally:
                os.close(folder)
        except OSError as error:
            raise EmuError(
                f"{self.path}: cannot write {name} ({error.strerror}); finished runs are kept. "
                "Free some space, and run this again to go on"
            ) from None

    def remove_figures(self, names: list[str]) -> None:
        for name in names:
            with suppress(OSError):
                os.unlink(Path(name).name, dir_fd=self._folders[FIGURES])

    def close(self) -> None:
        while self._folders:
            os.close(self._folders.popitem()[1])
