"""Which known faults a checkout mends: code that was translated, language that was left, structure that broke.

  python benchmarks/guard_faults.py --model M                   with a model from English into German
  PYTHONPATH=OTHER_CHECKOUT python benchmarks/guard_faults.py --model M

The cases are model-written, and grouped in rows of one kind. A row is mended if all of its cases are.
"""

import logging
import re
import tempfile
from pathlib import Path

from common import parser_for, print_table

from nsst.base.compute.workers import Workers
from nsst.documents.folders import tasks_of
from nsst.engine import Engine
from nsst.engine.files import FileTranslator

_LOOP = "for row in table: print(row)"
_ARRAY = '<resources><string-array name="theme_values"><item>light</item></string-array></resources>'
# Each case has a file's ending, its text, and a pattern that its translation must have. None means the text itself.
ROWS: dict[str, list[tuple[str, str, str | None]]] = {
    "Dollar signs": [
        ("txt", "Open $FILE$ in the window", r" \$FILE\$ "),
        ("txt", "Open the $LINK_START$table$LINK_END$", r"\$LINK_START\$Tabelle\$LINK_END\$"),
        ("txt", "Move $1 to the page.", r"(^| )\$1[ .]"),
        ("txt", "The price is $5 for each page.", r" \$5[ .]"),
    ],
    "Unknown placeholders": [
        ("txt", f"Open {code} in the window", f"(^| ){re.escape(code)}( |$)")
        for code in ("@.lower:table", "%#@files@", "%0:s", "~a", "%<-Wall%>")
    ],
    "Stored values": [
        *(("json", f'{{"a": "{value}"}}', None) for value in ("MMM d, yyyy", "true", "text/plain")),
        ("json", '{"align": "left"}', None),
        ("xml", _ARRAY, ">light<"),
    ],
    "Blocks of code": [
        ("md", f"{{% highlight python %}}\n{_LOOP}\n{{% endhighlight %}}", None),
        ("md", f"{{{{< highlight python >}}}}\n{_LOOP}\n{{{{< /highlight >}}}}", None),
        ("md", f"<div>\n</div>\n```\n{_LOOP}\n```", None),
    ],
    "Mathematics and markers": [
        ("md", r"The size is \(width \times height\).", r"\\\(width \\times height\\\)"),
        ("md", "\\begin{equation}\nx = \\frac{a}{b}\n\\end{equation}", None),
        ("md", "$$\nx = 1\n\n\\frac{width}{height}\n$$", None),
        ("md", "(print-table)=", None),
        ("md", "The text is ==marked== here.", r" ==\w+==[ .]"),
        ("md", '--8<-- "the file.md"', None),
    ],
    "JSX": [
        ("md", '<Card title="Open the file" onClick={() => open(file)} />', r'<Card title=".*" onClick=\{\(\) => open'),
        ("md", "{/* a comment */}", None),
    ],
    "Templates in addresses": [
        ("md", "See [the table]({{ site.baseurl }}/print/table).", r"Tabelle\]\(\{\{ site.baseurl \}\}/print/table\)"),
        ("md", 'Click [here]({{< ref "a.md" >}}).', r'\w\]\(\{\{< ref "a.md" >\}\}\)'),
    ],
    "Escapes and formulas": [
        ("txt", "The formula is H\\ :sub:`2`\\ O.", r"H\\ :sub:`2`\\ O"),
        ("txt", 'Use F(Value; "a"; "b") in the cell.', '; "a"; "b"'),
    ],
    "Formats that nsst lacks": [
        ("rst", "Open the file::\n\n   make clean", "   make clean"),
        ("usfm", "\\id GEN\n\\v 1 Open the file.", r"\\id GEN\n\\v 1 "),
    ],
    "Admonitions and notes": [
        ("md", '!!! note "The table"\n    Open the file.', r'"Die Tabelle"\n    .*Datei'),
        ("md", ":::tip The table\nOpen the file.\n:::", r"Tabelle\n.*Datei"),
        ("md", "```{note}\nOpen the file.\n```", "Datei"),
        ("md", "[^1]: The table.\n\n    Open the file.\n\n[^2]: Deleted.", r"(?s)Datei.*\[\^2\]: (?!Deleted)"),
    ],
    "Language inside code": [
        ("md", '{{< figure caption="The table" >}}', 'caption="Die Tabelle"'),
        ("txt", "{{PLURAL:$1|one file|$1 files}}", r"\|\w+ Datei\|.*Dateien"),
        ("txt", "Click :guilabel:`Save`.", ":guilabel:`Speichern`"),
    ],
    "Markdown in HTML, and empty links": [
        ("md", '<div markdown="1">\nOpen *the file* with `print table`.\n</div>', r"\*[\w ]*Datei\*.*`print table`"),
        ("md", "[File](a.html)\n[Name](b.html)", r"(?s)(\[\w[^]]*\]\(..html\).*){2}"),
    ],
    "Links to headings": [("md", "# The table\n\n[Open](#the-table)", r'id="the-table"|\(#die-tabelle\)')],
    "Bars": [("txt", "Print the page | Print the pages", r"^[^|]*Seite\b[^|]*drucken \| [^|]*Seiten drucken")],
    "Soft breaks": [("html", "<p>Select the<br>cells in the table.</p>", "Zellen")],
    "Escaped emoji": [("md", '---\ntitle: "The table \\ud83d\\ude00"\n---\n', "Tabelle")],
}


def translation(translator: FileTranslator, folder: Path, ending: str, text: str) -> str:
    if ending == "txt":
        return translator.engine.translate([text], translator.guidance, translator.workers)[0]
    source = folder / f"case.{ending}"
    source.write_text(text, encoding="utf-8")
    (task,) = tasks_of(source, folder / f"out.{ending}", None, "en")
    if not task.format:
        return "\n".join(translator.engine.translate(text.split("\n"), translator.guidance, translator.workers))
    try:
        translator.document(task)
    except ValueError as error:
        return repr(error)
    return task.output.read_text(encoding="utf-8")


def main() -> None:
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--model", type=Path, required=True)
    engine = Engine.open(parser.parse_args().model, learned=False)
    translator = FileTranslator(engine, engine.guidance(), Workers(1))
    logging.disable(logging.WARNING)
    table = []
    with tempfile.TemporaryDirectory() as folder:
        for row, cases in ROWS.items():
            results = [
                (translation(translator, Path(folder), ending, text), text, wanted) for ending, text, wanted in cases
            ]
            wrong = [result for result, text, wanted in results if not re.search(wanted or re.escape(text), result)]
            table.append([row, f"{len(cases) - len(wrong)} of {len(cases)}", wrong or ""])
    print_table(["Row", "Cases mended", "Still wrong"], *table)
    print(f"{sum(not wrong for _, _, wrong in table)} of {len(table)} rows are mended")


if __name__ == "__main__":
    main()
