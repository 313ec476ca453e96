"""A sparse array can be iterated, but may be far too large to write out."""

from dlpython import _answers

CONTAINER = {"scipy:_spbase": _answers.opaque}
