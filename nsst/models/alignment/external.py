"""Running the user's own fast_align binary."""

import subprocess

import numpy as np

from nsst.base.compute.ragged import offsets_of
from nsst.base.files.atomic import write_lines
from nsst.base.files.temporary import scratch_directory
from nsst.errors import NsstError
from nsst.models.alignment.links import Links, check_links, read_links
from nsst.text.corpora.pairs import Pairs, format_pair


def run_fast_align(binary: str, pairs: Pairs, null_word: bool) -> Links:
    """Align the pairs with `binary -d -o -v`, and check its output. A pair with an empty side gets no links."""
    # One pair with an empty side would make fast_align blank every alignment and still exit with 0.
    usable = np.flatnonzero(pairs.source.sentences.lengths * pairs.target.sentences.lengths)
    with scratch_directory() as directory:
        given = directory / "pairs"
        written = directory / "links"
        write_lines(given, (format_pair(pairs.source.sentence(k), pairs.target.sentence(k)) for k in usable.tolist()))
        command = [binary, "-i", str(given), "-d", "-o", "-v", *([] if null_word else ["-N"])]
        with written.open("wb") as stream:
            try:
                process = subprocess.run(command, stdout=stream, stderr=subprocess.PIPE, check=False)
            except OSError as error:
                raise NsstError(f"cannot run {binary}: {error.strerror}; check align.binary") from error
        if process.returncode:
            last_words = process.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise NsstError(f"{binary} failed with exit code {process.returncode}: {last_words}")
        links = read_links(written)
    if len(links.offsets) - 1 != len(usable) or (len(usable) and not len(links.source)):
        raise NsstError(
            f"{binary} wrote {len(links.source)} links on {len(links.offsets) - 1} lines for "
            f"{len(usable)} pairs; check align.binary"
        )
    lengths = np.zeros(pairs.size, np.int64)
    lengths[usable] = np.diff(links.offsets)
    links = links._replace(offsets=offsets_of(lengths))
    check_links(links, pairs, f"the output of {binary}")
    return links
