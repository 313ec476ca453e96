"""pyarrow's tables and arrays, and the stream format through which dlpython/arrow moves them."""

from __future__ import annotations

from dlpython import _answers, _libraries

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from libraries.answers import Answer


def _table(table: Any) -> Answer:
    columns = [column.to_pylist() for column in table.columns]
    return _answers.table(table.schema.names, columns, len(table))


def _names_column(table: Any, text: str) -> bool:
    names = getattr(table, "schema", table).names
    return text in names and str(names.index(text)) != text


_TABLES = ("pyarrow:Table", "pyarrow:RecordBatch")

SINGLE_VALUE = {"pyarrow:Scalar": lambda scalar: ("value", scalar.as_py())}
CONTAINER = {
    **dict.fromkeys(_TABLES, _table),
    "pyarrow:Array": lambda array: ("same", array.to_pylist()),
    "pyarrow:ChunkedArray": lambda array: ("same", array.to_pylist()),
    "pyarrow:Tensor": lambda tensor: ("value", tensor.to_numpy()),
    "pyarrow:Scalar": _answers.opaque,
}
NAMES_COLUMN = dict.fromkeys((*_TABLES, "pyarrow:Schema"), _names_column)


def _pyarrow() -> Any:
    try:
        return __import__("pyarrow")
    except ModuleNotFoundError as error:
        if error.name != "pyarrow":
            raise
    raise ModuleNotFoundError('dlpython/arrow needs the Python package "pyarrow"', name="pyarrow")


def as_table(table: Any) -> Any:
    pyarrow, name = _pyarrow(), type(table).__name__
    if convert := _libraries.rule("TO_ARROW", table):
        table = convert(table)
    elif hasattr(type(table), "to_frame"):
        raise TypeError(f"expected a table, not a {name}; call its to_frame() first")
    elif hasattr(table, "__arrow_c_stream__"):
        table = pyarrow.table(table)
    else:
        raise TypeError(f"expected a pandas, polars or pyarrow table, not {name}")
    # JavaScript keeps one dictionary for a column, however many chunks it has.
    return table.unify_dictionaries()


def _write(table: Any, sink: Any) -> None:
    with _pyarrow().ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)


def stream_size(table: Any) -> int:
    counter = _pyarrow().MockOutputStream()
    _write(table, counter)
    return int(counter.size())


def write_into(table: Any, memory: memoryview) -> None:
    _write(table, _pyarrow().FixedSizeBufferWriter(_pyarrow().py_buffer(memory)))


def read(stream: bytes) -> Any:
    return _pyarrow().ipc.open_stream(stream).read_all()
