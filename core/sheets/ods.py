"""OpenDocument worksheets, streamed from their XML so that percentages and errors stay what they are."""

import zipfile
from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element, iterparse

from core.sheets.cells import Cell
from core.sheets.numbers import from_float

MAX_COLUMNS = 16_384
MAX_SPACES = 50

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "style", "table", "text")
)
_TABLE_STYLE = f"{_TABLE}style-name"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def ods_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, Iterator[tuple[int, list[Cell]]]]]:
    hidden_styles = set()
    events = iterparse(archive.open("content.xml"), events=("start", "end"))
    for event, element in events:
        if event == "end" and element.tag == f"{_STYLE}style":
            if any(child.get(f"{_TABLE}display") == "false" for child in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
        elif event == "start" and element.tag == f"{_TABLE}table" and element.get(_TABLE_STYLE) not in hidden_styles:
            yield element.get(f"{_TABLE}name", ""), _rows(events)


def _rows(events: Iterator[tuple[str, Element]]) -> Iterator[tuple[int, list[Cell]]]:
    number = 1
    for event, element in events:
        if event == "end" and element.tag == f"{_TABLE}table":
            return
        if event == "end" and element.tag == f"{_TABLE}table-row":
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if cells := _cells(element):
                yield from ((number + offset, cells) for offset in range(repeats))
            number += repeats
            element.clear()


def _cells(row: Element) -> list[Cell]:
    cells: list[Cell] = []
    position = 0
    for element in row:
        repeats = int(element.get(f"{_TABLE}number-columns-repeated", 1))
        if (cell := _cell(element)) != "":
            if position + repeats > MAX_COLUMNS:
                raise ValueError("A row is wider than a worksheet.")
            cells += [""] * (position - len(cells))
            cells += [cell] * repeats
        position += repeats
    return cells


def _cell(element: Element) -> Cell:
    shown = "\n".join(_text(paragraph) for paragraph in element.findall(f"{_TEXT}p"))
    if element.get(_CALC_TYPE) == "error":
        return shown or "#VALUE!"
    match element.get(f"{_OFFICE}value-type"):
        case "float" | "currency":
            value = _value(element)
            padded_code = shown.isdecimal() and shown.startswith("0") and value == int(shown)
            return shown if padded_code or shown.startswith(("#", "Err:")) else value
        case "percentage":
            return f"{_value(element).scaleb(2):f}%"
        case "date":
            return element.attrib[f"{_OFFICE}date-value"]
        case "boolean":
            return element.attrib[f"{_OFFICE}boolean-value"].upper()
    return shown or element.get(f"{_OFFICE}string-value", "")


def _value(element: Element) -> Decimal:
    return from_float(float(element.attrib[f"{_OFFICE}value"]))


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), MAX_SPACES)
    if element.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        return "\t" if element.tag == f"{_TEXT}tab" else "\n"
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
