"""scikit-learn checks the arguments of an estimator only when that is fitted."""

from __future__ import annotations

import re


def _mistaken(error: BaseException) -> object:
    demand, _, got = str(error).partition(". Got ")
    if got.startswith("{'") and "dict" not in demand:
        return re.findall(r"[{ ]'(\w+)':", got)
    takes_lists = re.search("list|array|sequence", demand, re.I)
    return tuple if got.startswith("[") and "'tuple'" in demand and not takes_lists else None


MISTAKEN = {"sklearn:InvalidParameterError": _mistaken}
