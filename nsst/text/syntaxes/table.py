"""The one list of the syntaxes."""

from nsst.text.syntaxes.accelerators import Accelerators
from nsst.text.syntaxes.apple_attributes import AppleAttributes
from nsst.text.syntaxes.attributes import AttributeValue
from nsst.text.syntaxes.bars import Bars
from nsst.text.syntaxes.braces import Braces
from nsst.text.syntaxes.colon_names import ColonNames
from nsst.text.syntaxes.columns import Columns
from nsst.text.syntaxes.html import Html
from nsst.text.syntaxes.icu import Icu
from nsst.text.syntaxes.markdown import Markdown
from nsst.text.syntaxes.pod import Pod
from nsst.text.syntaxes.printf import Printf
from nsst.text.syntaxes.rst import ReStructuredText
from nsst.text.syntaxes.shortcodes import Shortcodes
from nsst.text.syntaxes.syntax import Syntax
from nsst.text.syntaxes.templates import Templates
from nsst.text.syntaxes.wikitext import Wikitext

# Each reads what those above it have left, so the more distinctive come first: POD's `I<option>` is no HTML tag.
SYNTAXES: tuple[Syntax, ...] = (
    Templates(),
    Icu(),
    Wikitext(),
    Bars(),
    ReStructuredText(),
    Pod(),
    Html(),
    AppleAttributes(),
    Markdown(),
    Shortcodes(),
    Braces(),
    Printf(),
    ColonNames(),
    Columns(),
    Accelerators(),
    AttributeValue(),
)
