"""Reading a stored preparation of any version."""

from pathlib import Path

from nsst.base.files.records import reading_record
from nsst.text.preparation import VERSION, Preparation
from nsst.text.version1.preparation import Version1

AnyPreparation = Preparation | Version1


def load_preparation(path: Path) -> AnyPreparation:
    """A damaged file is reported here, and not at the first translation."""
    with reading_record(path, "split", VERSION) as record:
        preparation = Version1(**record) if isinstance(record["source"], str) else Preparation.from_record(record)
        # Most damage shows only in use.
        sentences, _ = preparation.sentences(preparation.scan('Aa "b", 1.5 字字.'), set())
        for sentence in sentences:
            preparation.finish(sentence, [unit for word in sentence.words for unit in preparation.units(word)], set())
        return preparation
