"""Translate with a model from transformer.py under CTranslate2, on all cores. It loads nothing that it need not."""

import argparse
import os
import sys
from pathlib import Path

sys.modules["torch"] = None  # CTranslate2 would import it for its converters

import ctranslate2  # noqa: E402
import sentencepiece  # noqa: E402

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--input", type=Path, required=True)
    parser.add_argument("--output", type=Path, required=True)
    parser.add_argument("--beam", type=int, default=5)
    parser.add_argument("--length-penalty", type=float, default=1.0)
    parser.add_argument("--precision", default="float32", help="or int8")
    options = parser.parse_args()
    pieces = sentencepiece.SentencePieceProcessor(str(options.model.parent / "pieces.model"))
    translator = ctranslate2.Translator(
        str(options.model), compute_type=options.precision, inter_threads=os.cpu_count(), intra_threads=1
    )
    sources = pieces.encode(options.input.read_text(encoding="utf-8").split("\n")[:-1], out_type=str)
    found = translator.translate_batch(
        sources, beam_size=options.beam, length_penalty=options.length_penalty, max_batch_size=32
    )
    options.output.write_text("".join(pieces.decode(own.hypotheses[0]) + "\n" for own in found), encoding="utf-8")
