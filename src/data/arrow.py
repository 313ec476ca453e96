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


def as_table(table: Any) -> Any:
    library = type(table).__module__.partition(".")[0]
    if library == "polars" and type(table).__name__ == "DataFrame":
        # Its stream interface would give view types, which fewer JavaScript readers know.
        table = table.to_arrow()
    elif hasattr(table, "__arrow_c_stream__") or library == "pandas":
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
