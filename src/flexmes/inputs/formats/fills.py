"""The fill colours of cells in an .xlsx sheet, which FlexTool users set in `color in results`."""

import colorsys
import re
import zipfile
from xml.etree import ElementTree

from flexmes.inputs.formats.cells import cell_position

# Styles count the theme's first four colours in another order than the theme lists them.
THEME_ORDER = ("lt1", "dk1", "lt2", "dk2", "accent1", "accent2", "accent3", "accent4", "accent5", "accent6")


def fill_colours(archive: zipfile.ZipFile, sheet_xml: bytes, height: int) -> dict[tuple[int, int], str]:
    """`#RRGGBB` for each cell in the first `height` rows with a solid fill other than white."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles, theme = ElementTree.fromstring(archive.read("xl/styles.xml")), _theme(archive)
    fills = [
        _colour(fill.find("{*}patternFill[@patternType='solid']/{*}fgColor"), theme)
        for fill in styles.iterfind("{*}fills/{*}fill")
    ]
    of_style = [fills[int(style.get("fillId", 0))] for style in styles.iterfind("{*}cellXfs/{*}xf")]
    colours = {}
    for cell in re.finditer(rb'<c r="([A-Z]+\d+)"[^>]*? s="(\d+)"', sheet_xml):
        position, colour = cell_position(cell[1].decode()), of_style[int(cell[2])]
        if position[0] >= height:
            break
        if colour and colour != "#FFFFFF":
            colours[position] = colour
    return colours


def _theme(archive: zipfile.ZipFile) -> list[str | None]:
    if "xl/theme/theme1.xml" not in archive.namelist():
        return []
    theme = ElementTree.fromstring(archive.read("xl/theme/theme1.xml"))
    entries = (theme.find(f".//{{*}}clrScheme/{{*}}{name}/*") for name in THEME_ORDER)
    return [None if entry is None else entry.get("lastClr") or entry.get("val") for entry in entries]


def _colour(element: ElementTree.Element | None, theme: list[str | None]) -> str | None:
    if element is None:
        return None
    index = int(element.get("theme", len(theme)))
    digits = element.get("rgb") or (theme[index] if index < len(theme) else None)
    if not digits:
        return None
    hue, light, saturation = colorsys.rgb_to_hls(*(channel / 255 for channel in bytes.fromhex(digits[-6:])))
    tint = float(element.get("tint", 0))
    light = light * (1 + tint) if tint < 0 else light + (1 - light) * tint
    return "#" + bytes(round(255 * channel) for channel in colorsys.hls_to_rgb(hue, light, saturation)).hex().upper()
