"""gettext's compiled catalogues."""

import io
import struct
from collections.abc import Iterator

from babel.messages.mofile import read_mo

from nsst.documents.document import Document, Pair
from nsst.documents.formats.po import catalogue_pairs
from nsst.errors import NsstError


class CompiledCatalogue(Document):
    def pairs(self, source: str, target: str) -> Iterator[Pair]:
        try:
            catalogue = read_mo(io.BytesIO(self.source.data))
        except (OSError, struct.error, ValueError, LookupError) as error:
            raise NsstError(f"{self.source.name} is no MO file, or is damaged ({error})") from error
        header = f"Language: {catalogue.locale_identifier or ''}\nPlural-Forms: {catalogue.plural_forms}"
        messages = ((_forms(message.id), _forms(message.string or "")) for message in catalogue if message.id)
        return catalogue_pairs(self.source.name, header, messages, source, target)


def _forms(text: str | list[str] | tuple[str, ...]) -> list[str]:
    return [text] if isinstance(text, str) else list(text)
