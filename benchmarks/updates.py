"""The processor time of `nsst update` on a project of 20,000 messages in 200 files and three languages, and on a tenth.

The files are JSON, PO and Markdown in turn, and their messages are the lines of --text, each with a number of its own.
The languages are three regions of the model's target, so that one model serves them all.
"""

import json
import resource
import shutil
import subprocess
from itertools import cycle
from pathlib import Path

from common import NSST, parser_for, print_table

import nsst

MESSAGES_IN_A_FILE = 100
REGIONS = ("", "-CH", "-BE")


def write_project(root: Path, model: Path, lines: list[str], file_count: int) -> None:
    source, target = nsst.load(model, learned=False).languages
    shutil.rmtree(root, ignore_errors=True)
    (root / source).mkdir(parents=True)
    texts = (f"{line.rstrip('.')} ({number})." for number, line in enumerate(cycle(lines)))
    for number, ending in zip(range(file_count), cycle(("json", "pot", "md"))):
        messages = [next(texts) for _ in range(MESSAGES_IN_A_FILE)]
        contents = {
            "json": json.dumps({f"key{k}": text for k, text in enumerate(messages)}, indent=2, ensure_ascii=False),
            "pot": "\n".join(f'msgid {json.dumps(text, ensure_ascii=False)}\nmsgstr ""\n' for text in messages),
            "md": "\n\n".join(messages),
        }
        (root / source / f"file{number}.{ending}").write_text(contents[ending] + "\n", encoding="utf-8")
    languages = {target + region: {"model": str(model), "learned": f"lessons{region}.jsonl"} for region in REGIONS}
    project = {"source": source, "languages": languages, "files": [{"source": source, "target": "{language}"}]}
    (root / "nsst.yaml").write_text(json.dumps(project))


def seconds_of_update(root: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*NSST, "update", "--project", root / "nsst.yaml", "--jobs", "1"], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def row(root: Path, model: Path, lines: list[str], file_count: int) -> list[object]:
    """The last two updates have no model, and so show that they load none."""
    copy = root.with_suffix(".nsst")
    shutil.copy(model, copy)
    write_project(root, copy, lines, file_count)
    times = [seconds_of_update(root)]
    path = root / json.loads((root / "nsst.yaml").read_text())["source"] / "file0.json"
    path.write_text(path.read_text(encoding="utf-8").replace("(0)", "(00)"), encoding="utf-8")
    times.append(seconds_of_update(root))
    copy.unlink()
    times.append(seconds_of_update(root))
    shutil.rmtree(root / ".nsst-cache")
    times.append(seconds_of_update(root))
    return [f"{file_count * MESSAGES_IN_A_FILE:,}", *(f"{seconds:.1f} s" for seconds in times)]


def main() -> None:
    parser = parser_for(__doc__, data=False, work_dir=True)
    parser.add_argument("--model", type=Path, required=True, help="an exported model")
    parser.add_argument("--text", type=Path, required=True, help="sentences in its source language")
    parser.add_argument("--files", type=int, nargs="+", default=[20, 200])
    options = parser.parse_args()
    lines = options.text.read_text(encoding="utf-8").splitlines()
    options.work_dir.mkdir(parents=True, exist_ok=True)
    rows = [row(options.work_dir.absolute() / f"files-{count}", options.model, lines, count) for count in options.files]
    print_table(
        ["Messages", "First update", "One source changed", "Nothing to do", "The same, without its cache"], *rows
    )


if __name__ == "__main__":
    main()
