"""The one list of the syntaxes."""

from nsst.syntaxes.accelerators import Accelerators
from nsst.syntaxes.braces import Braces
from nsst.syntaxes.colon_names import ColonNames
from nsst.syntaxes.html import Html
from nsst.syntaxes.icu import Icu
from nsst.syntaxes.layout import Layout
from nsst.syntaxes.markdown import Markdown
from nsst.syntaxes.pod import Pod
from nsst.syntaxes.printf import Printf
from nsst.syntaxes.rst import ReStructuredText
from nsst.syntaxes.shortcodes import Shortcodes
from nsst.syntaxes.syntax import Syntax

# Each reads what those above it have left, so the more distinctive come first: POD's `I<option>` is no HTML tag.
SYNTAXES: tuple[Syntax, ...] = (
    Icu(),
    ReStructuredText(),
    Pod(),
    Html(),
    Markdown(),
    Shortcodes(),
    Braces(),
    Printf(),
    ColonNames(),
    Layout(),
    Accelerators(),
)
