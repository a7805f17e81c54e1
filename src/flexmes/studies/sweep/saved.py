"""Finished scenarios on disk, by a hash of their inputs, so that a sweep can be taken up again."""

import hashlib
import json
from importlib import metadata
from pathlib import Path

from flexmes.common.files import recover_with_warning, replacing, require_writable, safe_name
from flexmes.errors import InputError, OutputError
from flexmes.optimise.result import load_result
from flexmes.results.wording import some
from flexmes.studies.sweep.task import Outcome

REVISION = 2
"""Raise it when an optimum is corrected or an outcome gains a figure, so that saved scenarios are solved again."""
LASTING = ("optimal", "feasible", "infeasible", "unbounded")


class Saved:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.failures: dict[str, str] = {}
        """Why a scenario could not be saved, by its name."""
        self._version = metadata.version("flexmes")
        require_writable(folder)
        for below in (folder / "finished", *folder.glob("scenarios/*")):
            recover_with_warning(below)

    def result_folder(self, name: str, digest: str) -> Path:
        """The digest keeps the result of an earlier input from being overwritten by a later one of the same name."""
        return self.folder / "scenarios" / f"{safe_name(name)}-{digest[:8]}"

    def load(self, name: str, digest: str, with_result: bool) -> Outcome | None:
        try:
            stored = json.loads(self._file(digest).read_text(encoding="utf-8"))
            wanted = with_result and "objective" in stored["figures"]
            result = load_result(self.result_folder(name, digest)) if wanted else None
            return Outcome(stored["figures"], stored["groups"], stored["rows"], result)
        except (OSError, ValueError, KeyError, TypeError, InputError):
            return None

    def store(self, name: str, digest: str, outcome: Outcome) -> None:
        """Save a scenario. If that fails, the sweep goes on, since it has the outcome in memory."""
        try:
            if outcome.figures["status"] in LASTING:
                self._write(name, digest, outcome)
        except OutputError as error:
            self.failures[name] = str(error)

    def warnings(self) -> list[str]:
        if not self.failures:
            return []
        names, cause = some(list(self.failures)), next(iter(self.failures.values()))
        return [f"These scenarios could not be saved for a later sweep to reuse: {names}. {cause}"]

    def _write(self, name: str, digest: str, outcome: Outcome) -> None:
        if outcome.result:
            outcome.result.write(self.result_folder(name, digest))
        file = self._file(digest)
        with replacing(file.parent) as new:
            (new / file.name).write_text(
                json.dumps({"figures": outcome.figures, "groups": outcome.groups, "rows": outcome.rows}),
                encoding="utf-8",
            )

    def _file(self, digest: str) -> Path:
        key = hashlib.sha256(f"{self._version} {REVISION} {digest}".encode()).hexdigest()[:32]
        return self.folder / "finished" / f"{key}.json"
