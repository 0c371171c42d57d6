"""The version, apart from the top of the package so that any layer can read it."""

__version__ = "0.8.0"
