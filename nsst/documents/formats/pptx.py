"""PowerPoint's PPTX: slides and their notes, with tables, charts and diagrams."""

from collections.abc import Mapping

from nsst.documents.document import Editor
from nsst.documents.formats.drawing import DRAWING_ROOTS, Drawing
from nsst.documents.formats.office import OfficeDocument, Part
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

    @property
    def parts(self) -> Mapping[str, Part]:
        return self._parts

    def rewritten_parts(self, editor: Editor) -> Mapping[str, str]:
        return {
            name: Drawing(editor, keeps_placeholders=part.root.name in _TEMPLATE_ROOTS).written(part.file)
            for name, part in self.parts.items()
        }
