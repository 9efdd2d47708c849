"""Columns that have types already: a DataFrame, a dict of columns, or a Parquet file."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from csdweb.core.base.errors import InputError
from csdweb.core.base.notes import Note
from csdweb.files import limits
from csdweb.files.codes import Code
from csdweb.files.names import tidy
from csdweb.files.read.columns import Column, parse
from csdweb.files.read.numbers import JOIN, spell
from csdweb.files.read.table import Table
from csdweb.files.wording import listed, quoted

_PARQUET = b"PAR1"


def is_parquet(content: bytes) -> bool:
    return content.startswith(_PARQUET) and (content.endswith(_PARQUET) or b"\0" in content[:100])


def is_frame(source: object) -> bool:
    if isinstance(source, Mapping):
        return bool(source) and all(map(_is_column, source.values()))
    return hasattr(source, "columns") and hasattr(source, "shape")


def _is_column(cells: object) -> bool:
    return isinstance(cells, list | tuple | range) or len(getattr(cells, "shape", ())) == 1


def read_frame(frame: Any) -> Table:
    """pandas, Polars and the like are known by what they offer, so none of them is imported."""
    named_index = any(name is not None for name in getattr(getattr(frame, "index", None), "names", ()))
    if named_index:
        # After a groupby, the inputs are in the index.
        frame = frame.reset_index(allow_duplicates=True)
    if hasattr(frame, "items"):
        pairs = list(frame.items())
    else:
        pairs = [(name, frame[name]) for name in getattr(frame, "column_names", frame.columns)]
    lengths = {len(cells) for _, cells in pairs}
    if len(lengths) > 1:
        raise InputError("The columns differ in length; give each a value for every run.")
    limits.check_extent(rows=max(lengths, default=0), columns=len(pairs))
    notes: list[Note] = []
    return _table([_column(_name(name), cells, notes) for name, cells in pairs], notes)


def read_parquet(content: bytes, notes: list[Note]) -> Table:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            "The file is Parquet, which needs pyarrow; install it (pip install pyarrow), or save as CSV."
        ) from None
    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        _check_size(file.metadata)
        schema = file.schema_arrow
        names = [field.name for field in schema if not pyarrow.types.is_nested(field.type)]
        # As dictionaries, so that one long text in every row is held once.
        arrays = parquet.ParquetFile(io.BytesIO(content), read_dictionary=names).read(names)
        columns = [
            _arrow_column(name, cells.combine_chunks(), notes)
            for name, cells in zip(arrays.column_names, arrays.columns, strict=True)
            if not name.startswith("__index_level_")
        ]
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
        raise InputError("The Parquet file is damaged or cut short; save it again.") from error
    if nested := [name for name in schema.names if name not in names]:
        text = f"Left out the columns that hold lists or records: {listed(nested)}."
        notes.append(Note(text, Code.SKIPPED))
    return _table(columns, notes)


def _check_size(metadata: Any) -> None:
    groups = [metadata.row_group(j) for j in range(metadata.num_row_groups)]
    rows = max(metadata.num_rows, sum(group.num_rows for group in groups))
    limits.check_extent(rows=rows, columns=metadata.num_columns)
    limits.check_unpacked(sum(group.total_byte_size for group in groups))


def _arrow_column(name: str, cells: Any, notes: list[Note]) -> Column:
    if not hasattr(cells, "dictionary"):
        return _column(tidy(name), cells.to_numpy(zero_copy_only=False), notes)
    labels = _column(tidy(name), [*cells.dictionary.to_pylist(), None], notes)
    return labels.take(cells.indices.cast("int64").fill_null(-1).to_numpy())


def _name(name: object) -> str:
    return tidy(" ".join(map(str, name)) if isinstance(name, tuple) else str(name))


def _column(name: str, cells: Any, notes: list[Note]) -> Column:
    array = np.array(cells, object) if isinstance(cells, list | tuple) else np.asarray(cells)
    if array.ndim != 1:
        raise InputError(f"The column {quoted(name)} holds lists; give it one value a row.")
    if array.dtype.kind == "m":
        notes.append(Note(f"Read the durations in {quoted(name)} as seconds.", Code.FORMAT))
        array = array / np.timedelta64(1, "s")
    if array.dtype == np.float32:  # whose 0.6 would become 0.6000000238
        levels, index = np.unique(array, return_inverse=True)
        array = levels.astype(str).astype(float)[index]
    if array.dtype.kind not in "iuf":
        texts = map(_text, array.astype(str) if array.dtype.kind == "M" else array)
        return parse(name, [JOIN.join(texts)], ".", notes)
    values = array.astype(float) + 0.0  # which turns -0.0 into 0.0
    values[np.isinf(values)] = np.nan
    return Column(name, values, np.zeros(len(values), np.int32))


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else spell(float(cell))
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    text = "" if cell is None else str(cell)
    return "" if text == "<NA>" else text.replace(JOIN, "")


def _table(columns: list[Column], notes: list[Note]) -> Table:
    if not any(column.numbers.any() for column in columns):
        raise InputError(
            "The table has no column of numbers; give a row per run, with its inputs and outputs."
        )
    return Table(columns, np.arange(1, len(columns[0].values) + 1), notes).with_columns(columns)
