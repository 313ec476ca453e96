"""Playwright runs each handler in a greenlet of its own, and does not mind their order."""

CAN_WAIT = {"playwright:*": True}
