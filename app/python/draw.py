"""What `stepwell plot` starts: draw.py FOLDER FILE FIELDS TIME KIND, where FIELDS and TIME may be empty."""

import sys

MODULES_MISSING = 69  # tells plot.c to try another Python

if __name__ == "__main__":
    try:
        from stepwell.plot.command import main
    except ImportError:
        sys.exit(MODULES_MISSING)
    sys.exit(main(*sys.argv[1:]))
