"""pandas' frames, labels and missing values."""

from __future__ import annotations

import sys

from dlpython import _answers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from libraries.answers import Answer


def _table(frame: Any) -> Answer:
    index = frame.index
    levels = [at for at, name in enumerate(index.names) if name is not None]
    # By position, since a level's name may itself be an integer.
    unnamed = index.set_names([None] * index.nlevels)
    columns = [unnamed.get_level_values(at).tolist() for at in levels]
    columns += [column.tolist() for _, column in frame.items()]
    return _answers.table(
        [*(index.names[at] for at in levels), *frame.columns], columns, len(frame)
    )


def _has_default_index(frame: Any) -> bool:
    index = frame.index
    counting = frame.iloc[:, :0].reset_index(drop=True).index
    return bool(index.names == [None] and index.equals(counting))


def _to_arrow(frame: Any) -> object:
    # Left to itself, pyarrow drops any index of evenly spaced integers, such as years.
    keeps_index = not _has_default_index(frame)
    return sys.modules["pyarrow"].Table.from_pandas(frame, preserve_index=keeps_index)


TO_JS = dict.fromkeys(("pandas:NaTType", "pandas:NAType"), lambda _: ("same", None))
CONTAINER = {"pandas:DataFrame": _table}
TO_ARROW = {"pandas:DataFrame": _to_arrow}
LABELS = {"pandas:_LocIndexer": lambda indexer: indexer.obj.index}
FIRST_KEYS = {"pandas:Index": lambda index, count: index[:count]}
IS_DATE = {"pandas:Period": True}
TO_BUFFER = dict.fromkeys(("pandas:NDFrame", "pandas:Index"), ".to_numpy()")
