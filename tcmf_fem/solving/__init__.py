"""One test charge: the adaptive loop, fixed discretisations and the Solution."""
