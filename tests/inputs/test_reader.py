"""`read` picks a reader by format, and treats what each returns alike."""

import pytest
from builders import plant, system

import flexmes as fm
from flexmes.inputs import reader


@pytest.fixture
def capacity_file(tmp_path, monkeypatch):
    """A format whose whole content is the capacity of one plant."""

    def read(path, changes, findings):
        return changes.applied_to(system([50], plant("gas", float(path.read_text()), 20)), findings)

    own = reader.Format(".mw", lambda path: path.suffix == ".mw", read)
    monkeypatch.setattr(reader, "FORMATS", [own, *reader.FORMATS])
    (tmp_path / "town.mw").write_text("100")
    return tmp_path / "town.mw"


def test_another_format_gets_the_changes_and_the_checks(capacity_file):
    town = fm.read(capacity_file, {"units[*].capacity": "*2"}, co2_cost=30)
    assert (town.source.name, town.units[0].capacity, town.settings.co2_cost) == ("town.mw", 200, 30)
    with pytest.raises(fm.InputError, match="gap"):
        fm.read(capacity_file, gap=-1)


def test_an_unknown_format_is_told_the_known_ones(capacity_file):
    with pytest.raises(fm.InputError, match=r"flexmes reads \.mw; \.xlsx"):
        fm.read(capacity_file.rename(capacity_file.with_suffix(".doc")))
