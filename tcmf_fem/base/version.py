"""The version. Raise it whenever a result changes: a sweep reuses only the versions named here."""

__version__ = "0.3.0"
#: Earlier ones, whose solves and profiles are still right within their errors.
STILL_VALID = ("0.2.0", "0.1.0")
