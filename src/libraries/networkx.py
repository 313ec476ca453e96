"""A graph has a length and can be iterated, but is more than its nodes."""

from dlpython import _answers

CONTAINER = {"networkx:Graph": _answers.opaque}
