"""The factored system with both toy proposers listed. Run as a program, it is nsst with that system."""

import sys

from toy_batch_proposer import PhraseBook
from toy_proposer import Archaic

from nsst.main import main
from nsst.systems.factored.system import Factored
from nsst.systems.registry import SYSTEMS


class WithProposers(Factored):
    def load(self, files, settings, configuration):
        decoder = super().load(files, settings, configuration)
        decoder.proposers = [*decoder.proposers, Archaic(), PhraseBook()]
        return decoder


if __name__ == "__main__":
    SYSTEMS["factored"] = WithProposers()
    main(sys.argv[1:])
