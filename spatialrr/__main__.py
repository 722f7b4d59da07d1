"""`python -m spatialrr`."""

import sys

from spatialrr._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
