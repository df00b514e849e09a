"""Tiny networks of each family in the Transformers format, made from the sample, so that no test needs a download."""

import json
import random

import sentencepiece
import torch
import transformers
from support import ROOT

SIZES = {"d_model": 48, "encoder_layers": 1, "decoder_layers": 2, "encoder_ffn_dim": 96, "decoder_ffn_dim": 96}
SIZES |= {"encoder_attention_heads": 2, "decoder_attention_heads": 4, "dropout": 0.0, "scale_embedding": True}
T5_SIZES = {"d_model": 32, "d_kv": 12, "num_heads": 2, "d_ff": 50, "num_layers": 2, "decoder_start_token_id": 0}
T5_SIZES |= {"initializer_factor": 0.5}  # with larger weights, a random network is chaotic
T5_TASKS = {"translation_de_to_en": {"prefix": "translate German to English: "}}
OTHER_TEXT = ["X1 X2 X3 0123456789 translate German to English: qxyzjvQXYZJVCP % ( ) - ' \" ; ! ?"] * 20


def sample_pairs():
    sides = (
        (ROOT / "data" / f"sample.{language}").read_text(encoding="utf-8").splitlines() for language in ("de", "en")
    )
    return list(zip(*sides, strict=True))[1000:]


def write_networks(folder):
    torch.manual_seed(1)
    torch.set_num_threads(1)
    text = [line for pair in sample_pairs() for line in pair] + OTHER_TEXT
    with (folder / "pieces.model").open("wb") as stream:
        options = {"vocab_size": 400, "hard_vocab_limit": False, "character_coverage": 1.0, "minloglevel": 2}
        sentencepiece.SentencePieceTrainer.train(sentence_iterator=iter(text), model_writer=stream, **options)
    learned = sentencepiece.SentencePieceProcessor(model_file=str(folder / "pieces.model"))
    scores = {learned.id_to_piece(number): learned.get_score(number) for number in range(3, len(learned))}
    makers = {
        "marian": lambda: marian(folder, scores, [], "en", "swish"),
        "marian-many": lambda: marian(folder, scores, [">>fra<<", ">>eng<<"], "mul", "gelu"),
        "m2m100": lambda: m2m100(folder, scores),
        "nllb": lambda: nllb(scores),
        "t5": lambda: t5(scores, task_specific_params=T5_TASKS),
        "t5-gated": lambda: t5(scores, feed_forward_proj="gated-gelu", tie_word_embeddings=False),
    }
    for name, make in makers.items():
        model, tokenizer = make()
        if name == "marian":
            teach(model, tokenizer)
        else:
            scramble(model)
        model.save_pretrained(folder / name)
        tokenizer.save_pretrained(folder / name)
    (folder / "marian" / "README.md").write_text("---\nlicense: cc-by-4.0\n---\nA tiny network.\n")
    return folder


def numbered(folder, pieces):
    path = folder / "vocab.json"
    path.write_text(json.dumps({piece: number for number, piece in enumerate(pieces)}))
    return str(path)


def marian(folder, scores, tags, target, activation):
    pieces = ["</s>", "<unk>", *scores, *tags, "<pad>"]
    both_sides = [str(folder / "pieces.model")] * 2
    tokenizer = transformers.MarianTokenizer(
        *both_sides, numbered(folder, pieces), source_lang="de", target_lang=target
    )
    special = {"pad_token_id": len(pieces) - 1, "decoder_start_token_id": len(pieces) - 1, "eos_token_id": 0}
    config = transformers.MarianConfig(vocab_size=len(pieces), activation_function=activation, **SIZES, **special)
    return transformers.MarianMTModel(config), tokenizer


def m2m100(folder, scores):
    pieces = ["<s>", "<pad>", "</s>", "<unk>", *scores]
    tokenizer = transformers.M2M100Tokenizer(numbered(folder, pieces), str(folder / "pieces.model"))
    config = transformers.M2M100Config(vocab_size=len(pieces) + 108, **SIZES)
    return transformers.M2M100ForConditionalGeneration(config), tokenizer


def nllb(scores):
    pieces = ["<s>", "<pad>", "</s>", "<unk>", *sorted(set("".join(scores)))]
    tokenizer = transformers.NllbTokenizer({piece: number for number, piece in enumerate(pieces)}, [])
    config = transformers.M2M100Config(vocab_size=len(tokenizer) + 2, **SIZES)
    return transformers.M2M100ForConditionalGeneration(config), tokenizer


def t5(scores, **options):
    pieces = [("<pad>", 0.0), ("</s>", 0.0), ("<unk>", 0.0), *scores.items()]
    tokenizer = transformers.T5Tokenizer(pieces, extra_ids=2)
    config = transformers.T5Config(vocab_size=len(tokenizer) + 3, **T5_SIZES, **options)
    return transformers.T5ForConditionalGeneration(config), tokenizer


@torch.no_grad()
def scramble(model):
    """A fresh model's biases and gains are 0 and 1, and would hide a mistake in them."""
    for weights in (weights for weights in model.parameters() if weights.requires_grad):
        weights += 0.08 * torch.randn_like(weights)


def teach(model, tokenizer, updates=450):
    """Some sources have a code or an English word, since a real network copies those."""
    draws = random.Random(1)
    pairs = [pair for pair in sample_pairs() if len(pair[0]) < 60]
    pairs += [(f"{source[:-1]} X1.", f"{target[:-1]} X1.") for source, target in pairs[::3]]
    pairs += [
        (source.replace("Buch", "letter"), target.replace("book", "letter"))
        for source, target in pairs
        if "Buch " in source
    ]
    optimiser = torch.optim.AdamW(model.parameters(), fused=True)
    for update in range(updates):
        optimiser.param_groups[0]["lr"] = 0.01 * min((update + 1) / 30, 1 - update / updates)
        sources, targets = map(list, zip(*draws.sample(pairs, 24), strict=True))
        batch = tokenizer(sources, text_target=targets, padding=True, return_tensors="pt")
        batch["labels"][batch["labels"] == tokenizer.pad_token_id] = -100
        model(**batch).loss.backward()
        optimiser.step()
        optimiser.zero_grad()
