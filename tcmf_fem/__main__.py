"""``python -m tcmf_fem`` is the ``tcmf`` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
