"""The version. Raise it whenever a result changes: a sweep reuses only the versions named here."""

__version__ = "0.4.0"
#: Earlier versions, whose results are still right unless a later one corrected that very case.
STILL_VALID = ("0.3.0", "0.2.0", "0.1.0")
