"""polars' frames and series."""

from __future__ import annotations

from dlpython import _answers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from libraries.answers import Answer


def _table(frame: Any) -> Answer:
    columns = [column.to_list() for column in frame.get_columns()]
    return _answers.table(frame.columns, columns, len(frame))


CONTAINER = {"polars:DataFrame": _table, "polars:Series": lambda series: ("same", series.to_list())}
# Its stream interface would give view types, which fewer JavaScript readers know.
TO_ARROW = {"polars:DataFrame": lambda frame: frame.to_arrow()}
NAMES_ARE_ITEMS = {"polars:DataFrame": True}
NAMES_COLUMN = {"polars:DataFrame": lambda frame, text: text in frame.columns}
TO_BUFFER = dict.fromkeys(("polars:DataFrame", "polars:Series"), ".to_numpy()")
