"""nest_asyncio marks the class of a loop that it has made re-entrant."""

NESTS = {"_nest_patched": True}
