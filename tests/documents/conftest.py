import pytest
from support import backwards, rewritten

from nsst.documents.checking import check_written
from nsst.documents.formats import FORMATS, open_document
from nsst.documents.source import ReadOptions


@pytest.fixture
def translated(tmp_path):
    """A file's translation. With a translator that changes nothing, the file must first come back as it was."""

    def unchanged(text, *_):
        return backwards(text)._replace(text=text)

    def translated(name, content, translator=backwards, **options):
        """`translator` may be a dictionary of whole sentences."""
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        assert rewritten(path, unchanged, **options) == path.read_bytes()
        if isinstance(table := translator, dict):

            def translator(text, *_):
                return backwards(text)._replace(text=table.get(text, text), links=[])

        result = rewritten(path, translator, **options)
        check_written(open_document(path, ReadOptions("en"), FORMATS.get(options.get("kind"))), result)
        return result.decode() if isinstance(content, str) else result

    return translated
