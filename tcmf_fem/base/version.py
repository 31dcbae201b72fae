"""The version. Raise it whenever a result changes, because sweeps store their cases under it."""

__version__ = "0.5.0"

#: The earlier versions whose stored cases a sweep reuses, the latest first.
#: ``sweeps/released.py`` names the kinds of case that a later version corrected.
STILL_VALID = ("0.4.0", "0.3.0", "0.2.0", "0.1.0")
