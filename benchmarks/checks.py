"""What `nsst check` and translate-toolkit's pofilter find in German catalogues into which a script has put errors.

Takes folders with catalogues in `de/LC_MESSAGES`, such as the unpacked package of Django. For each kind of error, every
entry that can have it gets one. An error counts as found if its entry has a finding of a kind that it had not before.
"""

import random
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

from common import parser_for, print_table

import nsst
from nsst.documents.formats.po_file import parse_po, string_lines

PLACEHOLDER = re.compile(r"%(?:\(\w+\)|\d\$)?[sdr]|\{\w*\}")
TAG = re.compile(r"</?[a-z]+(?: [^<>]*)?>")
NUMBER = re.compile(rf"(?:{PLACEHOLDER.pattern}|%[-.\d]+[a-z]|{TAG.pattern}|&#?\w+;)|(\d+)")
NEGATION = re.compile(r" nicht\b")
LEAST_WORDS = 4
ERROR_KINDS = {"placeholder", "tag", "plural", "character"}
# pofilter's tests for these errors. Its others are about style, such as capitals and punctuation.
CHOSEN_TESTS = {"printf", "pythonbraceformat", "variables", "xmltags", "numbers", "nplurals", "long", "short"}


def with_one_changed(matches, change):
    if not matches:
        return None
    match = chance.choice(matches)
    return match.string[: match.start()] + change(match[0]) + match.string[match.end() :]


def broken_placeholder(entry, text):
    """It is lost, loses its last character, or gets another name or type."""
    changes = [lambda old: "", lambda old: old[:-1], lambda old: re.sub(r"(?<=[({])|(?<=^%)[sdr]|(?<=\$).", "x", old)]
    return with_one_changed(shared(PLACEHOLDER, entry, text), chance.choice(changes))


def broken_tag(entry, text):
    """It is lost, loses its last character, or gets another name."""
    changes = [lambda old: "", lambda old: old[:-1], lambda old: re.sub("(?<=[</])(?=[a-z])", "x", old, count=1)]
    return with_one_changed(shared(TAG, entry, text), chance.choice(changes))


def changed_number(entry, text):
    numbers = [match for match in shared(NUMBER, entry, text) if match[1]]
    return with_one_changed(numbers, lambda old: str(int(old) + chance.randint(1, 9)))


def lost_negation(entry, text):
    is_negated = re.search(r"not\b|n[’']t\b", entry.sources[-1])
    return with_one_changed(list(NEGATION.finditer(text)), lambda old: "") if is_negated else None


def exchanged(entry, text):
    """The translation of any other entry that is as long."""
    return other_translation(entry, long_entries) if is_long(entry) else None


def exchanged_plain(entry, text):
    """Where no placeholder, tag or number gives it away."""
    return other_translation(entry, plain_entries) if is_long(entry) and is_plain(entry) else None


def exchanged_with_next(entry, text):
    """As when the rows of a table have shifted. Neighbours are often nearly the same."""
    return other_translation(entry, [following[entry]]) if entry in following else None


def shared(pattern, entry, text):
    return [match for match in pattern.finditer(text) if match[0] in entry.sources[-1]]


def other_translation(entry, candidates):
    others = [other.translations[-1] for other in candidates if other.translations[-1] != entry.translations[-1]]
    return chance.choice(others) if others else None


def is_long(entry):
    return len(entry.sources[-1].split()) >= LEAST_WORDS


def is_plain(entry):
    return not NUMBER.search(entry.sources[-1] + entry.translations[-1])


ERRORS = {
    "A broken placeholder": broken_placeholder,
    "A broken tag": broken_tag,
    "A changed number": changed_number,
    "Exchanged, four words or more": exchanged,
    "The same, without placeholders, tags or numbers": exchanged_plain,
    "Exchanged with the next such entry": exchanged_with_next,
    "A lost *nicht*": lost_negation,
}


def entries_of(path):
    return parse_po(path.read_text(encoding="utf-8"), "utf-8", path.name)


def is_translated(entry):
    return bool(entry.strings) and not entry.is_header and all(entry.translations) and "fuzzy" not in entry.flags


def write_catalogues(folder, changes):
    """`changes` has a new last form for some entries."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, entries in catalogues.items():
        lines = []
        for entry in entries:
            forms = [(keyword, text) for keyword, text in entry.strings.items() if keyword.startswith("msgstr")]
            if entry in changes:
                forms[-1] = forms[-1][0], changes[entry]
            lines += [*entry.source_lines, *(line for form in forms for line in string_lines(*form))]
        (folder / name).write_text("\n".join(lines), encoding="utf-8")


def our_kinds(folder):
    """The kinds of findings of each entry."""
    by_line = {}
    for name, entries in catalogues.items():
        by_line |= {(name, new.line): old for new, old in zip(entries_of(folder / name), entries, strict=True)}
    kinds = defaultdict(set)
    for finding in model.check(folder):
        kinds[by_line[Path(finding.file).name, finding.line]].add(finding.kind)
    return kinds


def pofilter_kinds(folder):
    """The tests that each entry fails."""
    output = folder.with_name("pofilter")
    shutil.rmtree(output, ignore_errors=True)
    output.mkdir()
    command = [Path(sys.executable).with_name("pofilter"), "--language=de", "--progress=none", folder, output]
    subprocess.run(command, check=True, capture_output=True)
    kinds = defaultdict(set)
    for path in output.iterdir():
        by_source = {(entry.context, *entry.sources): entry for entry in catalogues[path.name]}
        for entry in filter(is_translated, entries_of(path)):
            failed = re.findall(r"\(pofilter\) (\w+)", "\n".join(entry.comments))
            kinds[by_source[(entry.context, *entry.sources)]].update(failed)
    return kinds


def kinds_by_tool(changes):
    folder = options.work_dir / "catalogues"
    write_catalogues(folder, changes)
    ours = our_kinds(folder)
    if options.alone:
        return [ours, only(ERROR_KINDS, ours)]
    theirs = pofilter_kinds(folder)
    return [ours, only(ERROR_KINDS, ours), theirs, only(CHOSEN_TESTS, theirs)]


def only(wanted, kinds_by_entry):
    return defaultdict(set, {entry: kinds & wanted for entry, kinds in kinds_by_entry.items()})


def error_row(name, untouched):
    """That a source is now translated in two ways does not count, since the script may have changed either."""
    total = 0
    found = [0] * len(untouched)
    for _ in range(options.rounds):
        changes = {entry: text for entry in translated if (text := ERRORS[name](entry, entry.translations[-1]))}
        total += len(changes)
        for tool, (before, after) in enumerate(zip(untouched, kinds_by_tool(changes), strict=True)):
            missed = [entry for entry in changes if not after[entry] - before[entry] - {"inconsistent"}]
            found[tool] += len(changes) - len(missed)
            for entry in missed if options.show and tool == 0 else ():
                print(f"{name}: {entry.sources[-1]!r} → {changes[entry]!r} {before[entry] or ''}", file=sys.stderr)
    return [name, total, *(f"{count / max(total, 1):.1%}" for count in found)]


if __name__ == "__main__":
    parser = parser_for(__doc__, data=False, work_dir=True)
    parser.add_argument("--model", type=Path, required=True, help="from English to German")
    parser.add_argument("--rounds", type=int, default=3, help="how often each kind of error is put in anew")
    parser.add_argument("--alone", action="store_true", help="without pofilter")
    parser.add_argument("--show", action="store_true", help="print the errors that nsst misses")
    parser.add_argument("folders", type=Path, nargs="+")
    options = parser.parse_args()
    chance = random.Random(1)
    model = nsst.load(options.model, learned=False)
    paths = sorted(path for folder in options.folders for path in folder.glob("**/de/LC_MESSAGES/*.po"))
    catalogues = {f"{number}.po": entries_of(path) for number, path in enumerate(paths)}
    translated = [entry for entries in catalogues.values() for entry in entries if is_translated(entry)]
    long_entries = list(filter(is_long, translated))
    plain_entries = list(filter(is_plain, long_entries))
    following = dict(zip(long_entries, long_entries[1:], strict=False))
    untouched = kinds_by_tool({})
    named = [f"{sum(bool(kinds[entry]) for entry in translated) / len(translated):.1%}" for kinds in untouched]
    header = ["Error", "Entries", "nsst check", "As an error", "pofilter", "pofilter, chosen tests"][
        : 2 + len(untouched)
    ]
    rows = [error_row(name, untouched) for name in ERRORS]
    print_table(header, *rows, ["None: untouched entries that are named", len(translated), *named])
