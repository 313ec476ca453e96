"""Makes these files a package for mypy, so that none is taken for the library of its name."""
