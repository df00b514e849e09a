"""Word's DOCX: the parts that hold text, and their paragraphs."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

from nsst.documents.document import Editor
from nsst.documents.formats.docx_paragraphs import PartWriter, run_language
from nsst.documents.formats.office import OfficeDocument, Part
from nsst.documents.languages import is_same_language
from nsst.documents.source import MAX_DOCUMENT_BYTES, Source
from nsst.documents.tree import Element
from nsst.errors import NsstError

# The parts that are rewritten beside the main one, in order. Styles have no text, but a proofing language.
_OTHER_PARTS = ("endnotes", "footer", "footnotes", "header", "styles")
_CONTENT_TYPE = re.compile(rf"wordprocessingml\.(document\.main|{'|'.join(_OTHER_PARTS)})\+xml")
# A language that so much of the text is marked with comes from a template or a keyboard, and is not believed.
_MISLABELLED_SHARE = 0.9


class Docx(OfficeDocument):
    """A Word document."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, "DOCX")
        self._parts = {name: self._read(name) for name in self._part_names()}
        if not any(part.root.name == "document" for part in self._parts.values()):
            raise NsstError(f"{source.name} holds no Word document; save it as DOCX")
        self._lengths_by_language: Counter[str] = Counter()
        for part in self._parts.values():
            for run in _runs(part.root):
                self._lengths_by_language[run_language(run)] += len(run.text)

    @property
    def parts(self) -> Mapping[str, Part]:
        return self._parts

    def rewritten_parts(self, editor: Editor) -> Mapping[str, str]:
        foreign = self._foreign_languages(editor)
        return {
            name: PartWriter(part.root.prefix, editor, foreign).written(part.file) for name, part in self._parts.items()
        }

    def _foreign_languages(self, editor: Editor) -> set[str]:
        """The languages of runs that are neither the source nor the target, and so stay as they are."""
        lengths = self._lengths_by_language
        return {
            language
            for language, length in lengths.items()
            if language
            and length < _MISLABELLED_SHARE * lengths.total()
            and not any(is_same_language(language, side) for side in (editor.source, editor.target))
        }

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
        return sorted(kinds, key=kinds.__getitem__)

    def _read(self, name: str) -> Part:
        return Part.parse(self.package.part(name, MAX_DOCUMENT_BYTES))


def _runs(element: Element) -> Iterator[Element]:
    for child in element.elements():
        if child.name == "r" and child.first("t"):
            yield child
        else:
            yield from _runs(child)
