"""`python -m nsst`, or this file by its path, which runs the package around it wherever that has moved."""

import sys
from pathlib import Path

if __name__ == "__main__":
    if not __package__:
        sys.path[0] = str(Path(__file__).resolve().parent.parent)
    from nsst.main import main

    main()
