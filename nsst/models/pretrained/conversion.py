"""From a model of the Transformers library to our own Transformer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from nsst.base.compute.kernel import Array
from nsst.models.pretrained.layers import ACTIVATIONS, LONGEST
from nsst.models.pretrained.linear import Linear
from nsst.models.pretrained.transformer import Design, Growth, Stack, Sublayer, Transformer
from nsst.models.pretrained.vocabulary import Frame

T5_KINDS = ("t5", "mt5")
KINDS = ("marian", "m2m_100", *T5_KINDS)

# Rounding to 8 bits changes the logits by a few hundredths of their spread, and a wrong design by all of it.
_TOLERATED_ERROR = 0.3
_PROBE = [4, 9, 5, 12, 7, 6]


@torch.no_grad()
def converted(model: Any) -> Transformer:
    """With its weights rounded to 8 bits."""
    return _from_t5(model) if model.config.model_type in T5_KINDS else _from_fairseq(model)


@torch.no_grad()
def is_convertible(model: Any, frame: Frame) -> bool:
    """Whether the result predicts what the original does. A variant that works in another way would not."""
    transformer = converted(model)
    return transformer.design.activation in ACTIVATIONS and _error(transformer, model, frame) < _TOLERATED_ERROR


def _error(transformer: Transformer, model: Any, frame: Frame) -> float:
    source = [*frame.before, *_PROBE, frame.end]
    target = [*frame.opening, *_PROBE]
    inputs, decoder_inputs = (torch.tensor([pieces], device=model.device) for pieces in (source, target))
    expected = _array(model(input_ids=inputs, decoder_input_ids=decoder_inputs).logits[0])
    tree = transformer.read(source)
    (prediction,) = transformer.predict([Growth(tree, tree.grow(range(-1, len(target) - 1)), target)])
    return float((prediction.logits - expected).std(1).mean() / expected.std(1).mean())


def _from_t5(model: Any) -> Transformer:
    config = model.config

    def attention_block(layer: Any, attention: Any, *inward: Any) -> Sublayer:
        return Sublayer(_norm(layer.layer_norm), _linear(*inward), _linear(attention.o))

    def blocks(layers: Any) -> list[Sublayer]:
        own = layers[0].SelfAttention
        dense = layers[-1].DenseReluDense
        hidden = (dense.wi_0, dense.wi_1) if config.is_gated_act else (dense.wi,)
        return [
            attention_block(layers[0], own, own.k, own.v, own.q),
            *(attention_block(cross, cross.EncDecAttention, cross.EncDecAttention.q) for cross in layers[1:-1]),
            Sublayer(_norm(layers[-1].layer_norm), _linear(*hidden), _linear(dense.wo)),
        ]

    def stack(part: Any) -> Stack:
        by_places = _array(part.block[0].layer[0].SelfAttention.compute_bias(LONGEST, LONGEST)[0])
        distances = np.hstack([by_places[:, -1, :-1], by_places[:, 0]])
        positions = np.zeros((LONGEST, config.d_model), np.float32)
        layers = [blocks(block.layer) for block in part.block]
        return Stack(_linear(part.embed_tokens), positions, distances, layers, _norm(part.final_layer_norm))

    crossing = (block.layer[1].EncDecAttention for block in model.decoder.block)
    bridges = [_linear(attention.k, attention.v) for attention in crossing]
    output = _linear(model.lm_head).scaled(config.d_model**-0.5 if getattr(config, "scale_decoder_outputs", 0) else 1)
    design = Design(True, False, config.layer_norm_epsilon, config.dense_act_fn, config.is_gated_act)
    return Transformer(design, stack(model.encoder), stack(model.decoder), bridges, output)


def _from_fairseq(model: Any) -> Transformer:
    """Marian's and M2M100's parts have the names that fairseq gave them. NLLB is an M2M100."""
    config = model.config
    is_marian = config.model_type == "marian"

    def attention_block(norm: Any, attention: Any, *before_queries: Any) -> Sublayer:
        inward = _linear(*before_queries, attention.q_proj, last_factor=attention.scaling)
        return Sublayer(_norm(norm), inward, _linear(attention.out_proj))

    def blocks(layer: Any) -> list[Sublayer]:
        own = layer.self_attn
        is_decoding = hasattr(layer, "encoder_attn")
        return [
            attention_block(layer.self_attn_layer_norm, own, own.k_proj, own.v_proj),
            *([attention_block(layer.encoder_attn_layer_norm, layer.encoder_attn)] if is_decoding else []),
            Sublayer(_norm(layer.final_layer_norm), _linear(layer.fc1), _linear(layer.fc2)),
        ]

    def stack(part: Any, heads: int) -> Stack:
        table = part.embed_positions
        positions = _array(table.weight if is_marian else table.weights[table.offset :])[:LONGEST]
        return Stack(
            _linear(part.embed_tokens).scaled(config.d_model**0.5 if config.scale_embedding else 1),
            np.pad(positions, ((0, LONGEST - len(positions)), (0, 0)), "edge"),
            np.zeros((heads, 2 * LONGEST - 1), np.float32),
            [blocks(layer) for layer in part.layers],
            None if is_marian else _norm(part.layer_norm),
        )

    encoder = stack(model.model.encoder, config.encoder_attention_heads)
    decoder = stack(model.model.decoder, config.decoder_attention_heads)
    bridges = [_linear(layer.encoder_attn.k_proj, layer.encoder_attn.v_proj) for layer in model.model.decoder.layers]
    output = Linear.of(_array(model.lm_head.weight), _array(model.final_logits_bias[0]) if is_marian else None)
    epsilon = model.model.encoder.layers[0].final_layer_norm.eps
    design = Design(not is_marian, True, epsilon, config.activation_function, False)
    return Transformer(design, encoder, decoder, bridges, output)


def _linear(*modules: Any, last_factor: float = 1) -> Linear:
    """One layer with the outputs of them all."""
    factors: Sequence[float] = [*[1] * (len(modules) - 1), last_factor]
    matrix = np.vstack([_array(module.weight) * factor for module, factor in zip(modules, factors, strict=True)])
    bias = np.hstack([_bias(module) * factor for module, factor in zip(modules, factors, strict=True)])
    return Linear.of(matrix, bias)


def _norm(module: Any) -> Array:
    return np.array([_array(module.weight), _bias(module)])


def _bias(module: Any) -> Array:
    bias = getattr(module, "bias", None)
    return np.zeros(len(module.weight), np.float32) if bias is None else _array(bias)


def _array(tensor: Any) -> Array:
    return tensor.detach().float().cpu().numpy()
