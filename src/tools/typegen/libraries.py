"""What some libraries do, but do not declare. They are known by name."""

from __future__ import annotations

import importlib
import os
from typing import Any

_FRAME = "pandas.core.frame.DataFrame"
_SERIES = "pandas.core.series.Series"
_INDEX = "pandas.core.indexes.base.Index"
_FRAME_GROUPS = "pandas.core.groupby.generic.DataFrameGroupBy"
_SERIES_GROUPS = "pandas.core.groupby.generic.SeriesGroupBy"
NDARRAY = "numpy.ndarray"

# With their type arguments, `a = a.reshape(2, 3)` would not compile.
NOT_GENERIC = {NDARRAY}

# pandas declares these as Python's scalars, and gives numpy's.
REDUCTIONS = set(
    "all any argmax argmin autocorr corr count cov dot kurt kurtosis max mean median min prod "
    "product quantile sem skew std sum var".split()
)
_GROUP_RESULTS = "count cummax cummin cumsum first head last max mean median min nunique prod std "
_GROUP_RESULTS += "sum tail var"

# The class of an attribute or of a method's result, where the library's own source has none.
MEMBER_CLASSES = {
    _FRAME: {
        "columns": _INDEX,
        "index": _INDEX,
        "dtypes": _SERIES,
        **dict.fromkeys("count max mean median min nunique std sum var".split(), _SERIES),
    },
    _SERIES: {"index": _INDEX},
    _FRAME_GROUPS: dict.fromkeys([*_GROUP_RESULTS.split(), "describe"], _FRAME),
    "sklearn.base.RegressorMixin": {"score": "builtins.float"},
}

# Their result depends on what the function that they are given returns.
MISDECLARED = {"pandas.core.groupby.groupby.GroupBy.apply"}

# Given one of pandas' objects, numpy's functions in these modules give one back.
DISPATCHING = ("numpy._core.fromnumeric", "numpy.core.fromnumeric", "numpy._typing._ufunc")
PANDAS_OBJECT = f'py.Of<"pandas.core.generic.NDFrame"> | py.Is<"{_INDEX}">'

# Other submodules are typed only when they are asked for.
EVERYDAY_SUBMODULES = {"numpy.fft", "numpy.linalg", "numpy.random"}

# What a name that is no attribute gives: a column, or a field of a structured array.
# A frame's own are dynamic, as TypeScript has one type for reading a column and for setting it.
ITEM_CLASSES = {_FRAME_GROUPS: _SERIES_GROUPS, NDARRAY: NDARRAY}

# They have items and unread bases, but no name that is not an attribute.
CLOSED = {"torch._tensor.Tensor", "torch._C.TensorBase"}

# Calling an instance of one of these calls this method of its subclass.
CALLS_THROUGH = {"torch.nn.modules.module.Module": "forward"}

# What `toJS` gives for an instance, and so `toPlain` too.
COPIES = {
    "datetime.datetime": "Date",
    "numpy.bool": "boolean",
    "numpy.bool_": "boolean",
    "numpy.floating": "number",
    "numpy.timedelta64": "any",
    "numpy.integer": "number",
}

# What only `toPlain` converts.
PLAIN_FORMS = {
    **dict.fromkeys(("datetime.date", "datetime.time", "datetime.timedelta"), "string"),
    **dict.fromkeys(("decimal.Decimal", "_decimal.Decimal", "uuid.UUID"), "string"),
    "pathlib.PurePath": "string",
    **dict.fromkeys((_FRAME, _SERIES, _INDEX, "polars.dataframe.frame.DataFrame"), "any[]"),
}

_FIELD_TYPES = {
    "BooleanField": "bool",
    "FloatField": "float",
    "IntegerField": "int",
    "CharField": "str",
    "TextField": "str",
}


def prepare() -> None:
    """Django's models cannot be imported until it has been set up."""
    if os.environ.get("DJANGO_SETTINGS_MODULE"):
        importlib.import_module("django").setup()


def field_type(real: Any, name: str) -> tuple[str, bool] | None:
    """The scalar that a Django model's field holds, and whether it may be None."""
    if type(real).__module__ != "django.db.models.base" or not hasattr(real, "_meta"):
        return None
    for field in real._meta.fields:
        # A field of the project's own may convert its value.
        if field.name == name and type(field).__module__ == "django.db.models.fields":
            for base in type(field).__mro__:
                if base.__name__ in _FIELD_TYPES:
                    return _FIELD_TYPES[base.__name__], field.null
    return None
