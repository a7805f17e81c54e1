"""Finished scenarios on disk, by a hash of their inputs, so that a sweep can be taken up again."""

import hashlib
import json
from importlib import metadata
from pathlib import Path

from flexmes.common.files import replacing, safe_name
from flexmes.errors import InputError
from flexmes.optimise.result import load_result
from flexmes.studies.sweep.task import Outcome

LASTING = ("optimal", "feasible", "infeasible", "unbounded")


class Saved:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._version = metadata.version("flexmes")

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
        if outcome.figures["status"] not in LASTING:
            return
        if outcome.result:
            outcome.result.write(self.result_folder(name, digest))
        file = self._file(digest)
        with replacing(file.parent) as new:
            (new / file.name).write_text(
                json.dumps({"figures": outcome.figures, "groups": outcome.groups, "rows": outcome.rows}),
                encoding="utf-8",
            )

    def _file(self, digest: str) -> Path:
        key = hashlib.sha256(f"{self._version} {digest}".encode()).hexdigest()[:32]
        return self.folder / "finished" / f"{key}.json"
