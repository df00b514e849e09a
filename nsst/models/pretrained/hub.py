"""Fetching a network from the Hugging Face hub, or from a folder. No code that comes with it is ever run."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from nsst.base.settings.schema import Settings
from nsst.errors import NsstError
from nsst.models.pretrained import require_extra
from nsst.models.pretrained.directions import frame_for
from nsst.models.pretrained.storage import Network, Provenance
from nsst.models.pretrained.vocabulary import PieceVocabulary, transformers

_CONFIG = "config.json"


class Original:
    """A network as its makers published it. Making this checks its family and direction, and fetches no weights."""

    def __init__(self, settings: Settings) -> None:
        require_extra("--pretrained")
        from nsst.models.pretrained.conversion import KINDS

        # Its retries and its advice would drown the one line that says what is wrong.
        logging.getLogger("huggingface_hub").setLevel(logging.ERROR)
        self._name = str(settings.pretrained.model)
        self._is_folder = Path(self._name).is_absolute()
        if self._is_folder and not Path(self._name, _CONFIG).is_file():
            raise NsstError(f"{self._name} has no {_CONFIG}; name a folder with a model in the Transformers format")
        self._revision: str | None = None
        with self._explaining("cannot be had", "check the name and your connection, or name a folder that has it"):
            config_file = self._file(_CONFIG)
        # The hub's cache has a folder for each commit.
        self._revision = None if self._is_folder else config_file.parent.name
        self._options = {"revision": self._revision or "main", "trust_remote_code": False}
        with self._explaining_damage():
            kind = json.loads(config_file.read_bytes()).get("model_type")
        if kind not in KINDS:
            raise NsstError(f"{self._name} is of the kind {kind}; name a Marian (OPUS-MT), M2M100, NLLB or T5 model")
        with self._explaining_damage():
            self._config = transformers().AutoConfig.from_pretrained(self._name, **self._options)
            tokenizer = transformers().AutoTokenizer.from_pretrained(self._name, **self._options)
        frame = frame_for(self._config, tokenizer, settings.source, settings.target, settings.pretrained.prefix)
        self.vocabulary = PieceVocabulary(tokenizer, frame)
        # Without its files, the library makes up a tokenizer that has only the special pieces.
        if not self.vocabulary.can_spell("a", is_target=False):
            raise NsstError(f"{self._name} lacks its tokenizer's files")

    def model(self) -> Any:
        """The PyTorch module, with its weights."""
        import torch

        from nsst.models.pretrained.conversion import is_convertible

        # For short sentences, plain attention learns faster than the fused kind.
        options = {"dtype": torch.float32, "attn_implementation": "eager", "weights_only": True, **self._options}
        with self._explaining_damage():
            loader = transformers().AutoModelForSeq2SeqLM
            model, loading = loader.from_pretrained(self._name, output_loading_info=True, **options)
        # The library would fill them with random numbers.
        if missing := sorted(name for name in loading["missing_keys"] if "embed_positions" not in name):
            raise NsstError(f"{self._name} lacks weights, such as {missing[0]}")
        if not is_convertible(model.eval(), self.vocabulary.frame):
            raise NsstError(f"{self._name} is a variant of {model.config.model_type} that nsst cannot run")
        return model

    def network(self, model: Any) -> Network:
        """The module, as it is now, in the form that translates."""
        from nsst.models.pretrained.conversion import converted

        name = Path(self._name).name if self._is_folder else self._name
        origin = Provenance(name, self._revision, self._licence)
        return Network(converted(model), self.vocabulary, origin)

    @cached_property
    def _licence(self) -> str | None:
        """As the head of its model card says."""
        from huggingface_hub import metadata_load

        with suppress(Exception):  # a card may be missing, or broken in any way
            licence = (metadata_load(self._file("README.md")) or {})["license"]
            return ", ".join(licence) if isinstance(licence, list) else str(licence)
        return None

    def _file(self, name: str) -> Path:
        from huggingface_hub import hf_hub_download

        if self._is_folder:
            return Path(self._name, name)
        return Path(hf_hub_download(self._name, name, revision=self._revision))

    def _explaining_damage(self) -> Any:
        remedy = "copy it again" if self._is_folder else "run again, or else delete it from the hub's cache first"
        return self._explaining("is incomplete or damaged", remedy)

    @contextmanager
    def _explaining(self, problem: str, remedy: str) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:  # the hub, the tokenizers and the formats of weights each raise their own kinds
            cause = str(error).strip().partition("\n")[0].partition(". ")[0] or type(error).__name__
            raise NsstError(f"the network {self._name} {problem} ({cause[:200]}); {remedy}") from error
