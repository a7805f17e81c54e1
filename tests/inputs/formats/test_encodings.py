"""Names keep their spelling in the encodings that spreadsheets use around the world."""

import pytest
from books import write_csv_folder, write_xlsx

import flexmes as fm
from flexmes.inputs.formats.encodings import decode

WORDS = {
    "cp932": ["東京", "熱", "ガス", "北海道", "PV発電", "日時,需要(万kW)", "髙橋,東京"],
    "euc_jp": ["東京", "ガスタービン", "日時,需要(万kW)"],
    "gbk": ["北京", "负荷", "天然气", "时间,负荷(MW)"],
    "cp949": ["서울", "수요", "태양광,풍력"],
    "cp950": ["台北", "負載", "太陽能,風力"],
    "cp1252": [
        *("São João", "Wärme", "Größe", "Öl", "Ação", "Äänekoski", "créée", "Århus,Ærø", "Þórshöfn", "Île", "ÅÄ"),
        *("°C", "µg/m³", "W/m²·K", "€/MWh", "¥k", "L\u2019Isle", "“North”", "„Süd“", "«Été»", "A\u2013B"),
    ],
}


@pytest.mark.parametrize(("codec", "words"), [(codec, words) for codec in WORDS for words in WORDS[codec]])
def test_a_few_words_are_enough(codec, words):
    text = f"{words}\n" + "1.5\n" * 50
    assert decode(text.encode(codec)) == (text, "")


def folder(path, codec, grid, node, plant):
    content = {
        "gridNode": [["grid", "node", "demand (MWh)"], [grid, node, 8760]],
        "unit_type": [["unit type", "O&M cost/MWh"], [plant, 10]],
        "units": [["unit type", "output node", "capacity (MW)"], [plant, node, 2]],
    }
    return fm.read(write_csv_folder(path / "book", content, encoding=codec))


@pytest.mark.parametrize(
    ("codec", "names"),
    [
        ("cp932", ("電力", "江戸", "釜")),
        ("gbk", ("电力", "成都", "灶")),
        ("cp949", ("전력", "종로", "솥")),
        ("cp950", ("電力", "花蓮", "灶")),
        ("cp1252", ("Wärme", "Köln", "Öfen")),
    ],
)
def test_the_sheets_of_a_folder_agree(codec, names, tmp_path):
    """The last name alone would not show its encoding."""
    system = folder(tmp_path, codec, *names)
    assert (system.nodes[0].grid, system.nodes[0].name, system.unit_types[0].name) == names
    assert not system.source.warnings


def test_an_unknown_encoding_opens_with_a_warning(tmp_path):
    system = folder(tmp_path, "cp1251", "тепло", "Москва", "котел")
    assert "save the file as UTF-8" in {one.place: one.message for one in system.source.warnings}["book/gridNode.csv"]


@pytest.mark.parametrize(
    ("codec", "name"), [("cp932", "ﾃﾞﾝﾘｮｸ"), ("gbk", "成都"), ("cp1251", "цена"), ("cp1250", "Łódź")]
)
def test_the_name_of_a_column_shows_the_encoding(codec, name, tmp_path):
    (tmp_path / "f.csv").write_text(f"other,{name}\n1.5,2.5\n3.5,4.5\n", encoding=codec)
    profiles = [["profile", "file", "column"], ["q", "f.csv", "other"], ["p", "f.csv", name]]
    book = write_xlsx(tmp_path / "b.xlsx", {"gridNode": [["grid", "node"], ["elec", "A"]], "profiles": profiles})
    assert fm.read(book).profiles["p"].tolist() == [2.5, 4.5]
