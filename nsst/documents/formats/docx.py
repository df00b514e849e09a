"""Word's DOCX: the parts that hold text, and their paragraphs."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from nsst.documents.document import Editor
from nsst.documents.formats.docx_fixed import FixedRuns, bound_properties, code_styles
from nsst.documents.formats.docx_paragraphs import PartWriter, run_language
from nsst.documents.formats.office import IS_COMMENT, IS_FOREIGN, OfficeDocument, Part, foreign_languages, skip_texts
from nsst.documents.source import MAX_DOCUMENT_BYTES, Source
from nsst.documents.tree import Element, escaped
from nsst.errors import NsstError

# The parts that are read beside the main one, in order. Styles have no text, but a proofing language.
_OTHER_PARTS = ("comments", "endnotes", "footer", "footnotes", "header", "numbering", "styles")
_CONTENT_TYPE = re.compile(rf"wordprocessingml\.(document\.main|{'|'.join(_OTHER_PARTS)})\+xml")


class Docx(OfficeDocument):
    """A Word document."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, "DOCX")
        self._parts = {name: self._read(name) for name in self._part_names()}
        if not any(part.root.name == "document" for part in self._parts.values()):
            raise NsstError(f"{source.name} holds no Word document; save it as DOCX")
        roots = [part.root for part in self._parts.values()]
        self._languages = {run: run_language(run) for root in roots if root.name != "comments" for run in _runs(root)}
        self._code_styles = {style for root in roots if root.name == "styles" for style in code_styles(root)}
        self._bound_properties = {name for root in roots for name in bound_properties(root)}
        for kind, name, _ in self.package.related() if self._bound_properties else ():
            if kind == "core-properties":
                self._parts[name] = self._read(name)

    @property
    def parts(self) -> Mapping[str, Part]:
        return self._parts

    def rewritten_parts(self, editor: Editor) -> Mapping[str, str]:
        lengths = Counter[str]()
        for run, language in self._languages.items():
            lengths[language] += len(run.text)
        foreign = foreign_languages(lengths, editor)
        foreign_runs = {run: IS_FOREIGN for run, language in self._languages.items() if language in foreign}
        return {name: self._written(part, foreign_runs, editor) for name, part in self._parts.items()}

    def _written(self, part: Part, foreign_runs: dict[Element, str], editor: Editor) -> str:
        root = part.root
        if root.name == "comments":
            skip_texts(root.elements(), IS_COMMENT, editor)
            return part.decoded.text
        if root.name == "coreProperties":
            # Word fills a bound control from its property, so both must say the same.
            translations = {each: editor.text(each.text) for each in root.elements(*self._bound_properties)}
            changed = {each: each.around(escaped(text)) for each, text in translations.items() if text != each.text}
            return part.file.raw_with(changed)
        fixed = foreign_runs | FixedRuns(root, self._code_styles).reasons
        return PartWriter(root.prefix, editor, fixed).written(part.file)

    def _part_names(self) -> list[str]:
        """The main part first. A part is found by its relationship, or failing that by its content type."""
        package = self.package
        kinds = {}
        if listing := package.find("[Content_Types].xml"):
            for attributes in (element.attributes for element in self._read(listing).root.elements("Override")):
                content_type = _CONTENT_TYPE.search(attributes.get("contenttype", ""))
                if content_type and (name := package.find(attributes.get("partname", ""))):
                    kinds[name] = content_type[1]
        for main in (part for kind, part, _ in package.related() if kind == "officeDocument"):
            kinds[main] = "document.main"
            kinds |= {part: kind for kind, part, _ in package.related(main) if kind in _OTHER_PARTS}
        return sorted(kinds, key=lambda name: (kinds[name] != "document.main", kinds[name]))

    def _read(self, name: str) -> Part:
        return Part.parse(self.package.part(name, MAX_DOCUMENT_BYTES))


def _runs(element: Element) -> Iterator[Element]:
    for child in element.elements():
        if child.name == "r" and child.first("t"):
            yield child
        else:
            yield from _runs(child)
