"""Beautiful Soup. A tag iterates its children, and its items are its HTML attributes."""

from dlpython import _answers

CONTAINER = {"bs4:PageElement": _answers.opaque}
NAMES_ARE_ITEMS = {"bs4:Tag": True}
