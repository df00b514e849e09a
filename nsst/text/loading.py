"""Reading a stored preparation of any version."""

from pathlib import Path

from nsst.files.records import reading_record
from nsst.text.preparation import VERSION, Preparation
from nsst.text.version1.preparation import Version1

AnyPreparation = Preparation | Version1


def load_preparation(path: Path) -> AnyPreparation:
    with reading_record(path, "split", VERSION) as record:
        preparation = Version1(**record) if isinstance(record["source"], str) else Preparation.from_record(record)
        # Damage shows in use, and should show here.
        for sentence in preparation.sentences(preparation.scan('Aa "b", 1.5 字字.'), set())[0]:
            preparation.finish(sentence, [unit for word in sentence.words for unit in preparation.units(word)], set())
        return preparation
