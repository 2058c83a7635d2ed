"""A text file as a grid, whatever its encoding and delimiter."""

import codecs
import csv
import io
import re
from collections import Counter

from mortality_core import limits
from mortality_core.data.grid import Grid
from mortality_core.errors import MortalityError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;|,"


def read_text(name: str, content: bytes) -> Grid:
    text = _decode(content).replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise MortalityError(f"{name} is neither text nor a workbook. Save it as CSV or xlsx.")
    delimiter = _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    cells = 0
    try:
        for row in reader:
            rows += [[]] * (reader.line_num - len(rows) - 1) + [row]  # a row's position is its line number
            cells += len(row) + 1
            if cells > limits.MAX_CELLS:
                raise MortalityError(f"{name} has over {limits.MAX_CELLS:,} cells. Keep only those needed.")
    except csv.Error:
        raise MortalityError(
            f"{name}, line {len(rows) + 1} has a quotation mark that never closes, or is too long. Correct it."
        ) from None
    return Grid(name, rows, delimiter)


def _decode(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    start = content[:400]
    if start.count(0) > len(start) / 3:
        return content.decode("utf-16-be" if start[0] == 0 else "utf-16-le", errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Numbers, and the headings that we know, are the same in every Windows code page.
        return content.decode("cp1252", errors="replace")


def _delimiter(text: str) -> str:
    """The first delimiter that most lines with figures share; failing that, runs of spaces."""
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return declared[1]
    lines = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in text[:200_000].split("\n")]
    lines = [line for line in lines if re.search(r"\d", line)] or lines
    for delimiter in _DELIMITERS:
        counts = Counter(line.count(delimiter) for line in lines)
        if counts[0] < len(lines) / 2:
            spaced = sum(bool(re.fullmatch(r"\S+( +[\d.,]*\d){2,}", line)) for line in lines)
            return " " if delimiter == "," and spaced > len(lines) / 2 else delimiter
    return " "
