"""Read some columns of a CSV file, however a spreadsheet has saved it."""

import csv
import io
import os
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

_SEPARATORS = ",;\t|"
_MOST_TITLE_ROWS = 50
_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+)?([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})?")


def read_columns(
    path: str | os.PathLike[str], names: Sequence[str], encoding: str | None = None
) -> pd.DataFrame:
    """Return the columns with these `names`, whatever their case.

    The separator is found, title rows are skipped, and decimal commas are read unless they could
    be thousands. The `encoding` is UTF-8 or UTF-16 by default.
    """
    lines = _decode(Path(path).read_bytes(), encoding).splitlines()
    wanted = [_key(name) for name in names]
    for row, line in enumerate(lines[:_MOST_TITLE_ROWS]):
        # With one column, the comma comes last: it may be a decimal sign.
        for separator in sorted(_SEPARATORS, key=lambda sign: (-line.count(sign), sign == ",")):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            header = [_key(cell) for cell in cells]
            if set(wanted) <= set(header):
                text = io.StringIO("\n".join(lines[row:]))
                table = pd.read_csv(text, sep=separator, dtype=str, skipinitialspace=True)
                if not isinstance(table.index, pd.RangeIndex) and table.iloc[:, -1].notna().any():
                    raise ValueError("The rows have more cells than the header. Quote any commas.")
                text.seek(0)
                table = pd.read_csv(
                    text, sep=separator, dtype=str, skipinitialspace=True, index_col=False
                ).dropna(how="all")
                columns = {n: _parse(table.iloc[:, header.index(k)]) for n, k in zip(names, wanted)}
                return pd.DataFrame(columns).reset_index(drop=True)
    raise ValueError(
        f"No row of the file names all of the columns {list(names)}. It begins with {lines[:3]}. "
        "Spell the names as the header does."
    )


def _decode(raw: bytes, encoding: str | None) -> str:
    marked = "utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return raw.decode(encoding or marked)
    except UnicodeDecodeError:
        raise ValueError(
            f'The file is not in {encoding or "UTF-8"}. Name its encoding, such as "cp1252".'
        ) from None


def _key(name: str) -> str:
    return name.strip().casefold()


def _parse(column: pd.Series) -> pd.Series:
    """Return numbers if every cell is one. Otherwise leave the text, for `Increments` to judge."""
    column = column.str.strip().replace("", None)
    cells = column.dropna()
    if cells.str.fullmatch(_DECIMAL_COMMA).all() and not cells.str.fullmatch(_THOUSANDS).all():
        column = column.str.replace(",", ".")
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers if numbers.count() == len(cells) else column
