"""Tables to and from Arrow's stream format."""

from __future__ import annotations

from typing import Any

try:
    pyarrow: Any = __import__("pyarrow")
except ModuleNotFoundError as error:
    if error.name != "pyarrow":
        raise
    message = 'dlpython/arrow needs the Python package "pyarrow"'
    raise ModuleNotFoundError(message, name="pyarrow") from None


def _has_default_index(frame: Any) -> bool:
    index = frame.index
    counting = frame.iloc[:, :0].reset_index(drop=True).index
    return bool(index.names == [None] and index.equals(counting))


def as_table(table: Any) -> Any:
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(table).__mro__}
    if ("polars", "DataFrame") in kinds:
        # Its stream interface would give view types, which fewer JavaScript readers know.
        table = table.to_arrow()
    elif ("pandas", "DataFrame") in kinds:
        # Left to itself, pyarrow drops any index of evenly spaced integers, such as years.
        table = pyarrow.Table.from_pandas(table, preserve_index=not _has_default_index(table))
    elif kinds & {("pandas", "Series"), ("polars", "Series")}:
        raise TypeError("expected a table, not a Series; call its to_frame() first")
    elif hasattr(table, "__arrow_c_stream__"):
        table = pyarrow.table(table)
    else:
        raise TypeError(f"expected a pandas, polars or pyarrow table, not {type(table).__name__}")
    # JavaScript keeps one dictionary for a column, however many chunks it has.
    return table.unify_dictionaries()


def _write(table: Any, sink: Any) -> None:
    with pyarrow.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)


def stream_size(table: Any) -> int:
    counter = pyarrow.MockOutputStream()
    _write(table, counter)
    return int(counter.size())


def write_into(table: Any, memory: memoryview) -> None:
    _write(table, pyarrow.FixedSizeBufferWriter(pyarrow.py_buffer(memory)))


def read(stream: bytes) -> Any:
    return pyarrow.ipc.open_stream(stream).read_all()
