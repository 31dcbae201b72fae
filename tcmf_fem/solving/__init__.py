"""One test charge: the adaptive loop, fixed discretisations and the Solution.

:mod:`..fem` defines the words *level*, *forms* and *kernel*.
"""
