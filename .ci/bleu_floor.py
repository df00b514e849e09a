"""Fail unless every system in a results file translates everything and reaches a BLEU score."""

import json
import sys
from pathlib import Path

if __name__ == "__main__":
    for row in json.loads(Path(sys.argv[1]).read_bytes())["systems"]:
        if row["coverage"] < 1 or row["bleu"] < float(sys.argv[2]):
            sys.exit(f"{row['name']}: BLEU {row['bleu']:.2f} at coverage {row['coverage']}, below {sys.argv[2]}")
