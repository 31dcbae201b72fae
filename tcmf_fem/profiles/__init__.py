"""The density profile that users see: the call that makes it, its results and its table."""
