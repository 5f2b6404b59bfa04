"""`python -m eoskit_cli`, which is the same as `eoskit`."""

import sys

from . import main

if __name__ == "__main__":
    sys.exit(main())
