"""The routes, who may use them, and how errors are told."""

import hmac
import ipaddress
import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from nsst.compute.workers import Workers
from nsst.engine import MAX_ANALYSED_CHARACTERS
from nsst.errors import NsstError
from nsst.server import answers, limits
from nsst.server.downloads import Downloads
from nsst.server.languages import Languages
from nsst.server.parameters import BodyReader, Parameters
from nsst.server.queue import Queue

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}
_PAGE = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}
_Answer = Callable[[Languages, Parameters, Workers], Any]


class Access(NamedTuple):
    """Who may use the server."""

    key: str | None = None
    origins: Sequence[str] = ()  # of other sites whose pages may call
    is_local: bool = True  # whether it listens on loopback alone


class Service:
    """The web application: it checks and reads each request, and has `answers` compute the answer."""

    def __init__(self, languages: Languages, queue: Queue, access: Access) -> None:
        self._languages = languages
        self._queue = queue
        self._access = access
        self._reader = BodyReader()
        self._downloads = Downloads()

    def app(self) -> Starlette:
        """The application, for an ASGI server to run."""
        routes = [
            *(Route(path, partial(self._page, *file)) for path, file in _PAGE.items()),
            Route("/languages", partial(self._fact, self._languages.listed), methods=["GET", "POST"]),
            Route("/frontend/settings", partial(self._fact, self._settings), methods=["GET", "POST"]),
            Route("/health", partial(self._fact, self._health), methods=["GET", "POST"]),
            Route("/translate", partial(self._text, answers.translate), methods=["POST"]),
            Route("/detect", partial(self._text, answers.detect), methods=["POST"]),
            Route("/analyse", partial(self._text, answers.analyse), methods=["POST"]),
            Route("/translate_file", self._file, methods=["POST"]),
            Route("/download_file/{key}", self._download),
        ]
        middleware = [
            Middleware(_merging_slashes),
            Middleware(CORSMiddleware, self._access.origins, ["GET", "POST"], ["Authorization", "Content-Type"]),
        ]
        handlers: Any = dict.fromkeys((HTTPException, NsstError, ClientDisconnect, Exception), _error)
        return Starlette(routes=routes, middleware=middleware, exception_handlers=handlers)

    async def _page(self, name: str, media_type: str, _: Request) -> Response:
        return Response((Path(__file__).with_name("page") / name).read_bytes(), media_type=media_type)

    async def _fact(self, fact: Callable[[], Any], _: Request) -> Response:
        return JSONResponse(fact())

    async def _text(self, answer: _Answer, request: Request) -> Response:
        return JSONResponse(await self._answered(answer, request, limits.MAX_TEXT_BODY))

    async def _file(self, request: Request) -> Response:
        name, content = await self._answered(answers.translate_file, request, limits.MAX_FILE_BODY)
        key = self._downloads.keep(name, content)
        return JSONResponse({"translatedFileUrl": f"{request.base_url}download_file/{quote(key)}"})

    async def _download(self, request: Request) -> Response:
        if not (download := self._downloads.get(request.path_params["key"])):
            raise HTTPException(404, "There is no such file, or no longer; translate it again")
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(download.name)}"}
        return Response(download.content, headers=headers, media_type="application/octet-stream")

    async def _answered(self, answer: _Answer, request: Request, limit: int) -> Any:
        """Check the caller, read a body of at most `limit` bytes, and compute the answer in its turn."""
        self._require_local_name(request)
        self._queue.require_room()
        async with self._reader.parameters(request, limit) as parameters:
            self._require_key(parameters.text("api_key", ""))
            return await self._queue.run(request, partial(answer, self._languages, parameters))

    def _require_key(self, key: str) -> None:
        if self._access.key and not key:
            raise HTTPException(400, "This server needs an API key; ask its operator for one")
        if self._access.key and not hmac.compare_digest(key.encode(), self._access.key.encode(errors="replace")):
            raise HTTPException(403, "Invalid API key")

    def _require_local_name(self, request: Request) -> None:
        """A web page could point its own name at this machine, and so read a model that has no key."""
        name = request.headers.get("host", "localhost").lower().rsplit(":", 1)[0].strip("[]")
        if self._access.is_local and not self._access.key and name != "localhost" and not _is_address(name):
            raise HTTPException(403, "Without an API key, this server answers only as localhost or by its address")

    def _health(self) -> dict[str, Any]:
        return {"status": "ok", "waiting": self._queue.waiting, "queue": self._queue.size}

    def _settings(self) -> dict[str, Any]:
        """What LibreTranslate's clients ask of a server, and the limits that it has no name for."""
        listed = {language["code"]: language for language in self._languages.listed()}
        source = next(iter(listed.values()))
        pair = {"source": source, "target": listed[source["targets"][0]]}
        return {
            "apiKeys": bool(self._access.key),
            "keyRequired": bool(self._access.key),
            "charLimit": limits.MAX_CHARACTERS,
            "analyseLimit": MAX_ANALYSED_CHARACTERS,
            "batchLimit": limits.MAX_TEXTS,
            "fileLimit": limits.MAX_FILE_BODY,
            "filesTranslation": True,
            "supportedFilesFormat": answers.FILE_ENDINGS,
            "frontendTimeout": 200,
            "suggestions": False,
            "language": {side: {key: language[key] for key in ("code", "name")} for side, language in pair.items()},
        }


def _is_address(name: str) -> bool:
    try:
        return bool(ipaddress.ip_address(name).version)
    except ValueError:
        return False


def _merging_slashes(app: ASGIApp) -> ASGIApp:
    """Clients that add `/translate` to an address with a final slash ask for `//translate`."""

    async def merged(scope: Scope, receive: Receive, send: Send) -> None:
        if "path" in scope:
            scope = {**scope, "path": re.sub("//+", "/", scope["path"])}
        await app(scope, receive, send)

    return merged


async def _error(_: Request, error: Exception) -> Response:
    """Any error in the shape of LibreTranslate's."""
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)
    if isinstance(error, NsstError | ClientDisconnect):
        return JSONResponse({"error": f"Invalid request: {error}"}, 400)
    return JSONResponse({"error": f"Cannot translate text: an internal error ({type(error).__name__})"}, 500)
