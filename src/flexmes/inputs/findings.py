"""Collecting every problem of an input, so that the user sees them all at once."""

from flexmes.errors import InputError, Remark
from flexmes.system.fields import Record


class Findings:
    def __init__(self) -> None:
        self._errors: dict[str, Remark] = {}
        self._warnings: dict[Remark, None] = {}
        self._faulty: set[int] = set()

    def error(self, place: str, message: str) -> None:
        """Only the first error of a place is kept; later ones mostly follow from it."""
        self._errors.setdefault(place, Remark(place, message))

    def warn(self, place: str, message: str) -> None:
        self._warnings[Remark(place, message)] = None

    def reject(self, record: Record, attribute: str, message: str) -> None:
        self._faulty.add(id(record))
        self.error(record.place(attribute), message)

    def sound(self, record: Record) -> bool:
        """Whether no error points into the record, so that further rules can rely on its values."""
        if not self._errors:
            return True
        return id(record) not in self._faulty and not any(place in self._errors for place in record.places.values())

    @property
    def errors(self) -> tuple[Remark, ...]:
        return tuple(self._errors.values())

    @property
    def warnings(self) -> tuple[Remark, ...]:
        return tuple(self._warnings)

    def raise_errors(self) -> None:
        if self._errors:
            raise InputError(self.errors)
