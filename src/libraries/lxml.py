"""An element has a length and can be iterated, but is more than its children."""

from dlpython import _answers

CONTAINER = {"lxml:_Element": _answers.opaque}
