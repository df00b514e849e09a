"""XML: TEI, DITA and DocBook by their own elements, and any other kind by its shape and the settings."""

import re

from nsst.documents.document import Document, Editor
from nsst.documents.flow import ElementRoles, Flow, names, require_source_language
from nsst.documents.parts import CutFile
from nsst.documents.parts.elements import page_blocks
from nsst.documents.safe_xml import decoded_xml
from nsst.documents.source import Source
from nsst.documents.tree import Element, Node, Other, TextNode, parse_xml

_TEI = ElementRoles(
    blocks=names("ab cell div figDesc head item l label lg list p row sp speaker table trailer"),
    inline=names(
        """abbr add c choice code date emph expan foreign formula gi hi ident mentioned name num orgName pc persName
        placeName q quote rs said seg soCalled supplied title unclear w"""
    ),
    items=names("ref term"),
    kept=names("att code eg egXML foreign formula gi ident tag val"),
    unseen=names("anchor binaryObject cb del facsimile fw lb milestone pb sourceDoc standOff teiHeader"),
    asides=names("note index"),
)
_DITA = ElementRoles(
    blocks=names(
        """cmd codeblock dd dl dt entry fig info li lines lq msgblock note ol p pre screen section shortdesc
        simpletable sl sli stentry table title ul"""
    ),
    inline=names("b cite codeph filepath i menucascade ph q sub sup tm tt u uicontrol varname wintitle"),
    items=names("keyword term xref"),
    kept=names(
        """apiname cmdname codeblock codeph filepath foreign mathml msgblock msgnum option parmname pre screen synph
        syntaxdiagram systemoutput tt userinput varname xmlatt xmlelement"""
    ),
    unseen=names("author copyright critdates data draft-comment prodinfo publisher required-cleanup"),
    asides=names("desc fn index-see index-see-also indexterm"),
    groups=names("image menucascade"),
)
_DOCBOOK = ElementRoles(
    blocks=names(
        """blockquote caution cmdsynopsis entry example figure important informalexample informaltable itemizedlist
        listitem literallayout mediaobject note orderedlist para programlisting screen simpara simplelist synopsis table
        tip title variablelist warning"""
    ),
    inline=names(
        """abbrev acronym application citetitle command emphasis filename firstterm guibutton guilabel guimenu
        guimenuitem literal option phrase productname quote replaceable subscript superscript trademark"""
    ),
    items=names("link ulink xref"),
    kept=names(
        """address author classname cmdsynopsis code command computeroutput constant editor email envar filename
        foreignphrase funcsynopsis function inlineequation keycap keycombo literal literallayout markup math methodname
        option package parameter personname programlisting prompt property screen sgmltag synopsis systemitem tag type
        uri userinput varname"""
    ),
    unseen=names("anchor remark"),
    asides=names("footnote indexterm"),
    groups=names("inlinemediaobject menuchoice"),
)
_ROOTS = [
    (_TEI, names("TEI TEI.2 teiCorpus")),
    (_DITA, names("bookmap concept dita glossentry glossgroup map reference task topic troubleshooting")),
    (_DOCBOOK, names("appendix article book chapter glossary part preface refentry sect1 sect2 section set")),
]
_PREFERRED_CHOICES = ("corr", "reg", "expan")


class Xml(Document):
    """An XML file of no more special format."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = decoded_xml(source)
        self._file = parse_xml(self._decoded.text, source.name)
        self._vocabulary = _vocabulary_of(self._file)
        if self._vocabulary is _TEI:
            _simplify_tei(self._file)

    def rewritten(self, editor: Editor) -> bytes:
        require_source_language(self.source.name, self._file, editor)
        flow = Flow(self._vocabulary.with_settings(self.source.options), editor, self._file)
        return self._decoded.encoded(flow.written(), "xmlcharrefreplace")

    def cut(self) -> CutFile:
        return page_blocks(self._decoded, [], self._file, self._vocabulary.blocks, self._vocabulary.whole)


def _vocabulary_of(file: Element) -> ElementRoles:
    (root,) = file.elements()
    doctype = (child.raw for child in file.children if isinstance(child, Other) and child.raw.startswith("<!DOCTYPE"))
    head = next(doctype, "") + root.opening
    for vocabulary, sign in (
        (_DOCBOOK, "docbook.org/ns|DTD DocBook"),
        (_DITA, "DTD DITA|DITAArch"),
        (_TEI, "tei-c.org/ns"),
    ):
        if re.search(sign, head):
            return vocabulary
    return next((vocabulary for vocabulary, roots in _ROOTS if root.name in roots), ElementRoles())


def _simplify_tei(parent: Element) -> None:
    """Make the tree's text what a reader of the edition reads: corrected, and with words joined across lines.

    How the tree is written does not change.
    """
    children = parent.children
    result: list[Node] = []
    for position, child in enumerate(children):
        result.append(child)
        if not isinstance(child, Element):
            continue
        if child.name == "choice" and child.elements():
            _choose(child)
        is_line_end = child.name in ("lb", "pb", "cb")
        joins = is_line_end and child.attributes.get("break") == "no"
        before = children[position - 1] if position else None
        after = children[position + 1] if position + 1 < len(children) else None
        if isinstance(before, TextNode) and (joins or (child.name == "pc" and child.text in tuple(".,;:!?)"))):
            result[-2] = TextNode.of(before.rstrip(), before.raw)
        if isinstance(after, TextNode) and joins:
            children[position + 1] = TextNode.of(after.lstrip(), after.raw)
        elif is_line_end and not joins:
            result.append(TextNode.of(" ", ""))  # a new line parts two words, with or without a space
        _simplify_tei(child)
    parent.children = result


def _choose(choice: Element) -> None:
    """Leave only the corrected reading as the content of a `choice`. The others become parts of its tags."""
    chosen = min(choice.elements(), key=lambda child: child.name not in _PREFERRED_CHOICES)
    place = choice.children.index(chosen)
    raw = [child.raw for child in choice.children]
    choice.opening += "".join(raw[:place]) + chosen.opening
    choice.closing = chosen.closing + "".join(raw[place + 1 :]) + choice.closing
    choice.children = chosen.children
