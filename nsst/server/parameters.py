"""A request's parameters, from JSON, a form or the address. What is wrong with them is answered with 400."""

import asyncio
import json
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any, NoReturn
from urllib.parse import parse_qsl, unquote

from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from nsst.engine import Engine
from nsst.server import limits
from nsst.translation.guidance import Guidance

_MOST_FIELDS = 100


def refuse(problem: str) -> NoReturn:
    """Answer the request with 400, in LibreTranslate's words."""
    raise HTTPException(400, f"Invalid request: {problem}")


class Parameters:
    """The values that a client sent. Each method checks the one that it returns."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values

    def text(self, name: str, default: str | None = None) -> str:
        """A parameter that is text; without a default it must be there."""
        value = self._values.get(name) or default
        return refuse(f"missing {name} parameter") if value is None else _text(value, name)

    def number(self, name: str, default: int = 0) -> int:
        """A parameter that is a count; 0 if it is negative."""
        value = self._values.get(name)
        try:
            return default if value is None or value == "" else max(int(value), 0)
        except (TypeError, ValueError, OverflowError):
            refuse(f"{name} parameter is not a number")

    def share(self, name: str) -> float:
        """A parameter that is a number from 0 to 1."""
        value = self._values.get(name)
        return value if isinstance(value, int | float) and 0 <= value <= 1 else refuse(f"{name} must be from 0 to 1")

    def strings(self, name: str) -> list[str]:
        """A parameter that is a list of texts; empty if it is missing."""
        return [_text(value, name) for value in self._list(name, limits.MAX_TEXTS)]

    def object(self, name: str) -> "Parameters":
        """A parameter that has fields of its own, sent as an object or, in a form, as JSON text; none if missing."""
        value = self._values.get(name) or {}
        return _object(_parsed(value, name) if isinstance(value, str) else value, name)

    def objects(self, name: str, limit: int = limits.MAX_UNITS) -> list["Parameters"]:
        """A parameter that is a list of objects; empty if it is missing."""
        return [_object(value, f"each item of {name}") for value in self._list(name, limit)]

    def has(self, name: str) -> bool:
        """Whether the parameter is there, and is not null."""
        return self._values.get(name) is not None

    @property
    def names(self) -> list[str]:
        """Those of all parameters."""
        return list(self._values)

    @property
    def is_list(self) -> bool:
        """Whether `q` is a list of texts, so that the answer has lists too."""
        return isinstance(self._values.get("q"), list)

    def texts(self) -> list[str]:
        """The texts of `q`: at least one, and within the limits."""
        texts = [_text(text, "q") for text in self._values["q"]] if self.is_list else [self.text("q")]
        for size, limit in ((len(texts), limits.MAX_TEXTS), (sum(map(len, texts)), limits.MAX_CHARACTERS)):
            if size > limit:
                refuse(f"request ({size}) exceeds text limit ({limit})")
        return texts or refuse("missing q parameter")

    def flag(self, name: str) -> bool:
        """A parameter that is true or false, in a form as text; false if it is missing."""
        value = str(self._values.get(name) or False).lower()
        return (
            value in ("true", "1") if value in ("true", "1", "false", "0") else refuse(f"{name} must be true or false")
        )

    def guidance(self, engine: Engine, memory: bool = False) -> Guidance:
        """The engine's, with the request's `glossary` and `inflect`."""
        return engine.guidance(self._glossary(), memory, inflect=self.flag("inflect"))

    def _glossary(self) -> dict[str, list[str]]:
        """Terms, each with a translation or a list of them, sent as an object or, in a form, as JSON text."""
        sent = self._values.get("glossary") or {}
        sent = _parsed(sent, "glossary") if isinstance(sent, str) else sent
        if not isinstance(sent, dict):
            refuse("glossary must be an object of terms and their translations")
        terms = {}
        for term, value in sent.items():
            translations = value if isinstance(value, list) else [value]
            terms[_text(term, "glossary")] = [_text(translation, "glossary") for translation in translations]
        lengths = [len(term) + len(translation) for term, translations in terms.items() for translation in translations]
        if len(lengths) > limits.MAX_TERMS or max(lengths, default=0) > limits.MAX_TERM_CHARACTERS:
            refuse(f"glossary is limited to {limits.MAX_TERMS} entries of {limits.MAX_TERM_CHARACTERS} characters")
        return terms

    def file(self) -> tuple[str, bytes]:
        """The uploaded file's name, as the client gave it, and its content."""
        upload = self._values.get("file")
        if not isinstance(upload, UploadFile) or not upload.filename:
            refuse("missing file parameter")
        return upload.filename, upload.file.read()

    def _list(self, name: str, limit: int) -> list[Any]:
        values = self._values.get(name) or []
        if not isinstance(values, list):
            refuse(f"{name} must be a list")
        return values if len(values) <= limit else refuse(f"{name} is limited to {limit:,} items")


class BodyReader:
    """Reads requests' bodies, within the limits on time, on the size of each, and on the size of all together."""

    def __init__(self) -> None:
        self._held_bytes = 0

    @asynccontextmanager
    async def parameters(self, request: Request, limit: int, is_json: bool = False) -> AsyncIterator[Parameters]:
        """The parameters of the address and the body, whose bytes count as held until the block ends.

        A body that `is_json`, whatever its header says, holds one object or a list of them. It is the list `body`.
        """
        body = bytearray()
        try:
            try:
                await asyncio.wait_for(self._receive(request, body, limit), limits.BODY_SECONDS)
            except asyncio.TimeoutError:
                raise HTTPException(408, f"The request did not arrive within {limits.BODY_SECONDS} seconds") from None
            fields = _listed(bytes(body)) if is_json else await _fields(request, bytes(body))
            in_path = {name: unquote(value) for name, value in request.path_params.items()}
            yield Parameters({**request.query_params, **fields, **in_path})
        finally:
            self._held_bytes -= len(body)

    async def _receive(self, request: Request, body: bytearray, limit: int) -> None:
        too_large = HTTPException(413, f"The request is larger than the limit of {limit // limits.MIB} MiB")
        if int(request.headers.get("content-length", 0)) > limit:
            raise too_large
        async for chunk in request.stream():
            body += chunk
            self._held_bytes += len(chunk)
            if len(body) > limit:
                raise too_large
            if self._held_bytes > limits.MAX_ARRIVING_BYTES and len(body) > limits.MIB:
                raise HTTPException(429, "Slowdown: too many large requests at once", {"Retry-After": "5"})


async def _fields(request: Request, body: bytes) -> dict[str, Any]:
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type.endswith(("/json", "+json")):
        fields = _parsed(body, "the body")
        return fields if isinstance(fields, dict) else refuse("the body must be a JSON object")
    try:
        if media_type != "multipart/form-data":
            return dict(parse_qsl(body.decode(), True, errors="strict", max_num_fields=_MOST_FIELDS))
        parser = MultiPartParser(
            request.headers, _once(body), max_files=1, max_fields=_MOST_FIELDS, max_part_size=len(body)
        )
        parser.spool_max_size = len(body) + 1  # users' documents stay off the disk
        return dict(await parser.parse())
    except (ValueError, MultiPartException) as error:
        refuse(f"the form cannot be read: {error}")


def _listed(body: bytes) -> dict[str, Any]:
    value = _parsed(body, "the body")
    return {"body": value if isinstance(value, list) else [value]}


async def _once(body: bytes) -> Any:
    yield body


def _parsed(text: str | bytes, name: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        refuse(f"{name} is not valid JSON")


def _object(value: object, name: str) -> Parameters:
    return Parameters(value) if isinstance(value, dict) else refuse(f"{name} must be an object")


def _text(value: object, name: str) -> str:
    """The value, if it is valid text. JSON can spell a lone surrogate, which UTF-8 cannot."""
    if not isinstance(value, str) or value.encode(errors="ignore").decode() != value:
        refuse(f"{name} parameter must be text")
    return value
