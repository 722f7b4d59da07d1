"""Tables that are already typed: DataFrames, a layer's attributes, and Parquet."""

from typing import Any

import pandas as pd
import pyarrow as pa

from spatialrr._errors import InputError
from spatialrr._io import limits
from spatialrr._io.tables.raw import Dialect, RawTable, column_names


def is_numeric(array: Any) -> bool:
    return bool(pa.types.is_integer(array.type) or pa.types.is_floating(array.type))


def is_text(array: Any) -> bool:
    return bool(pa.types.is_string(array.type) or pa.types.is_large_string(array.type))


def to_arrow(values: pd.Series) -> Any:
    """Numbers stay numbers; all else becomes text."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        labels = to_arrow(pd.Series(values.cat.categories))
        codes = values.cat.codes.to_numpy()
        indices = pa.array(codes, pa.int32(), mask=codes < 0)
        if is_text(labels):
            return pa.DictionaryArray.from_arrays(indices, labels)
        return labels.take(indices)
    if values.dtype.kind in "iuf" or pd.api.types.is_string_dtype(values.dtype):
        try:
            array = pa.array(values, from_pandas=True)
            if is_numeric(array) or is_text(array):
                return array
        except (pa.ArrowException, TypeError, OverflowError, UnicodeError):
            pass
    text = values.astype(object).where(values.notna(), "").map(_cell)
    return pa.array(text.to_numpy(object), pa.string())


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return number_text(value)
    return str(value).encode(errors="replace").decode()


def number_text(value: float) -> str:
    """A number as text that cannot be taken for one with thousands separators."""
    text = repr(float(value)).removesuffix(".0")
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def from_frame(frame: pd.DataFrame, name: str, format_name: str = "data frame") -> RawTable:
    limits.check_limit(len(frame), limits.ROWS, "rows", name)
    limits.check_limit(frame.shape[1], limits.COLUMNS, "columns", name)
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    if levels:
        frame = frame.reset_index(levels)
    header = (" ".join(map(str, c)) if isinstance(c, tuple) else c for c in frame.columns)
    columns = {
        column: to_arrow(frame.iloc[:, at])
        for at, column in enumerate(column_names(header))
        if frame.dtypes.iloc[at].name != "geometry"
    }
    table = RawTable(name, columns, dialect=Dialect(format_name))
    if len(frame) and frame.iloc[:, 0].hasnans:
        return table.keep(frame.notna().any(axis=1).to_numpy())
    return table


def read_parquet(data: bytes, name: str) -> RawTable:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        metadata = file.metadata
        limits.check_limit(metadata.num_rows, limits.ROWS, "rows", name)
        limits.check_limit(metadata.num_columns, limits.COLUMNS, "columns", name)
        size = max(
            sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups)),
            metadata.num_rows * metadata.num_columns * 4,
        )
        limits.check_limit(size, limits.UNPACKED_BYTES, "bytes unpacked", name)
        frame = file.read().to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Write it again.") from None
    return from_frame(frame, name, "Parquet")
