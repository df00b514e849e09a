"""`nsst update` over two releases of Django: the older one's translations, and then the newer one's sources.

Takes the two unpacked packages, and for each language `CODE=MODEL`. Needs gettext's `msgfmt`.
"""

import json
import shutil
import subprocess
from collections import Counter
from pathlib import Path

from common import parser_for, print_table

import nsst
from nsst.documents.formats.po_file import PoEntry, parse_po


def entries_of(path: Path) -> dict[tuple[str | None, ...], PoEntry]:
    entries = parse_po(path.read_text(encoding="utf-8"), "utf-8", str(path)) if path.exists() else []
    return {(entry.context, *entry.sources): entry for entry in entries if entry.strings and not entry.is_header}


def as_written(entry: PoEntry) -> str:
    return "\n".join([*entry.source_lines[entry.comments_start :], *entry.translation_lines]).strip("\n")


def in_language(catalogue: str, code: str) -> str:
    return catalogue.replace("/en/", f"/{code}/")


def copy(name: str, package: Path, root: Path) -> None:
    if (package / name).exists():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(package / name, root / name)


def compared(old: Path, root: Path, catalogue: str, code: str) -> Counter[str]:
    name = in_language(catalogue, code)
    before = entries_of(old / name)
    after = entries_of(root / name)
    counts = Counter[str]()
    for key in entries_of(root / catalogue):
        if key in before and any(before[key].translations) and "fuzzy" not in before[key].flags:
            counts["Unchanged and approved"] += 1
            counts["of those, byte for byte"] += as_written(before[key]) == as_written(after[key])
        else:
            counts["New or untranslated"] += 1
            counts["of those, drafted"] += all(after[key].translations) and "fuzzy" in after[key].flags
    # With the drafts, which msgfmt would otherwise pass over.
    command = ["msgfmt", "--check", "--use-fuzzy", "--output-file", root / "checked.mo", root / name]
    counts["Files"] += 1
    counts["of those, pass msgfmt"] += subprocess.run(command, capture_output=True).returncode == 0
    return counts


def main() -> None:
    parser = parser_for(__doc__, data=False, work_dir=True)
    parser.add_argument("old", type=Path)
    parser.add_argument("new", type=Path)
    parser.add_argument("models", nargs="+", metavar="CODE=MODEL")
    options = parser.parse_args()
    root = options.work_dir / "django"
    shutil.rmtree(root, ignore_errors=True)
    models = dict(model.split("=", 1) for model in options.models)
    found = (path.relative_to(options.new).as_posix() for path in options.new.glob("**/en/LC_MESSAGES/*.po"))
    catalogues = sorted(name for name in found if (options.old / name).exists())
    for name in (in_language(catalogue, code) for catalogue in catalogues for code in ("en", *models)):
        copy(name, options.old, root)
    languages = {
        code: {"model": str(Path(model).absolute()), "learned": f"{code}.jsonl"} for code, model in models.items()
    }
    files = [{"source": name, "target": in_language(name, "{language}")} for name in catalogues]
    (root / "nsst.yaml").write_text(json.dumps({"source": "en", "languages": languages, "files": files}))
    nsst.update(root, jobs=1)
    for name in catalogues:
        copy(name, options.new, root)
    nsst.update(root, jobs=1)
    counts = {code: Counter[str]() for code in models}
    for code in models:
        for name in catalogues:
            counts[code].update(compared(options.old, root, name, code))
    headings = list(next(iter(counts.values())))
    print_table(
        ["Language", *headings], *([code, *(f"{own[name]:,}" for name in headings)] for code, own in counts.items())
    )


if __name__ == "__main__":
    main()
