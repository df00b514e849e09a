"""PowerPoint's PPTX: slides and their notes, with tables, charts and diagrams."""

from collections.abc import Mapping

from nsst.documents.document import Editor
from nsst.documents.formats.drawing import DRAWING_ROOTS, Drawing
from nsst.documents.formats.office import IS_COMMENT, OfficeDocument, Part, descendants, skip_texts
from nsst.documents.source import Source
from nsst.errors import NsstError

# A slide shows their fixed text, but not the prompts in their placeholders.
_TEMPLATE_ROOTS = ("sldLayout", "sldMaster")
_ROOTS = ("sld", "notes", *DRAWING_ROOTS, *_TEMPLATE_ROOTS)


class Presentation(OfficeDocument):
    """Comments and embedded files stay as they are."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, "PPTX")
        sources = list(self.xml_sources())
        if not any(root == "presentation" for _, root, _ in sources):
            raise NsstError(f"{source.name} holds no presentation; save it as PPTX")
        self._parts = {name: Part.parse(part) for wanted in _ROOTS for name, root, part in sources if root == wanted}
        self._comments = [Part.parse(part).root for _, root, part in sources if root == "cmLst"]

    @property
    def parts(self) -> Mapping[str, Part]:
        return self._parts

    def rewritten_parts(self, editor: Editor) -> Mapping[str, str]:
        skip_texts((comment for root in self._comments for comment in root.elements()), IS_COMMENT, editor)
        caches = (cache for part in self.parts.values() for cache in descendants(part.root, "strCache"))
        labels = (label for cache in caches for label in descendants(cache, "v"))
        skip_texts(labels, "a chart takes it from its embedded workbook", editor)
        return {
            name: Drawing(editor, keeps_placeholders=part.root.name in _TEMPLATE_ROOTS).written(part.file)
            for name, part in self.parts.items()
        }
