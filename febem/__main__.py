"""python -m febem"""

import sys

from febem.cli import main

if __name__ == "__main__":
    sys.exit(main())
