"""The version. Raise it whenever a result changes: a sweep reuses only its own version's."""

__version__ = "0.2.0"
