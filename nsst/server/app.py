"""The routes, and how errors are told."""

import re
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from nsst.base.compute.workers import Workers
from nsst.engine import MAX_ANALYSED_CHARACTERS
from nsst.errors import NsstError
from nsst.server import answers, limits, teaching, tmserver
from nsst.server.access import Access
from nsst.server.desk import confirming, suggestions, writing
from nsst.server.desk.checking import DisputableError
from nsst.server.downloads import Downloads
from nsst.server.languages import Languages
from nsst.server.parameters import BodyReader, Parameters
from nsst.server.queue import Queue
from nsst.server.uploads import FILE_ENDINGS

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}

_PAGE = Path(__file__).with_name("page")
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_TMSERVER_PAIR = "/tmserver/{source_language}/{target_language}"
_TMSERVER_TEXT = re.compile(r"(/+tmserver/+[^/]+/+[^/]+/+(?:unit|store)/)(.*)")
# Remedies that name an option of the command, and what a client can do in their place.
_REMEDIES = {
    r"name [^;]*--encoding[^;]*$": "save the file as UTF-8",
    r"name its --format$": "give it the ending of its format",
    r"set --source and --target$": "choose other languages",
}

_Answer = Callable[[Languages, Parameters, Workers], Any]
_Endpoint = Callable[[Request], Awaitable[Response]]


class Service:
    """The web application: it checks and reads each request, and has an answer computed in its turn."""

    def __init__(self, languages: Languages, queue: Queue, access: Access) -> None:
        self._languages = languages
        self._queue = queue
        self._access = access
        self._reader = BodyReader()
        self._downloads = Downloads()

    def app(self) -> Starlette:
        """The application, for an ASGI server to run."""
        routes = [*_page_routes(), *self._api_routes(), *self._desk_routes(), *self._tmserver_routes()]
        middleware = [
            Middleware(_normalising_paths),
            Middleware(CORSMiddleware, self._access.origins, ["GET", "POST"], ["Authorization", "Content-Type"]),
        ]
        handlers: Any = dict.fromkeys((HTTPException, NsstError, ClientDisconnect, Exception), _error)
        return Starlette(routes=routes, middleware=middleware, exception_handlers=handlers)

    def _api_routes(self) -> list[Route]:
        return [
            Route("/languages", partial(_fact, self._languages.listed), methods=["GET", "POST"]),
            Route("/frontend/settings", partial(_fact, self._settings), methods=["GET", "POST"]),
            Route("/health", partial(_fact, self._health), methods=["GET", "POST"]),
            Route("/translate", self._reading(answers.translate), methods=["POST"]),
            Route("/detect", self._reading(answers.detect), methods=["POST"]),
            Route("/analyse", self._reading(answers.analyse), methods=["POST"]),
            Route("/review", self._reading(answers.review), methods=["POST"]),
            Route("/complete", self._reading(answers.complete), methods=["POST"]),
            Route("/suggest", self._teaching(self._reading(teaching.suggest)), methods=["POST"]),
            Route("/translate_file", self._file, methods=["POST"]),
            Route("/download_file/{key}", self._download),
        ]

    def _desk_routes(self) -> list[Route]:
        check = self._reading(confirming.check)
        confirm = self._teaching(self._reading(confirming.confirm))
        return [
            Route("/desk/open", self._reading(suggestions.open_document, limits.MAX_FILE_BODY), methods=["POST"]),
            Route("/desk/draft", self._reading(suggestions.draft), methods=["POST"]),
            Route("/desk/complete", self._reading(suggestions.complete), methods=["POST"]),
            Route("/desk/confirm", confirm if self._access.learns else check, methods=["POST"]),
            Route("/desk/write", self._reading(writing.write, limits.MAX_REVIEWED_BODY), methods=["POST"]),
        ]

    def _tmserver_routes(self) -> list[Route]:
        list_languages = partial(_fact, partial(tmserver.list_languages, self._languages))
        add_units = self._teaching(self._reading(tmserver.add_units, limits.MAX_FILE_BODY, is_json=True))
        return [
            Route("/tmserver/languages", list_languages),
            Route("/tmserver/languages/", list_languages),
            Route(_TMSERVER_PAIR + "/unit/{text:path}", self._reading(tmserver.find_unit)),
            Route(_TMSERVER_PAIR + "/unit/{text:path}", add_units, methods=["PUT", "POST"]),
            Route(_TMSERVER_PAIR + "/store/{text:path}", add_units, methods=["POST"]),
        ]

    def _reading(self, answer: _Answer, limit: int = limits.MAX_TEXT_BODY, is_json: bool = False) -> _Endpoint:
        """An endpoint that gives the answer as JSON."""

        async def endpoint(request: Request) -> Response:
            return JSONResponse(await self._answered(answer, request, limit, is_json))

        return endpoint

    def _teaching(self, endpoint: _Endpoint) -> _Endpoint:
        """The same endpoint, for those alone who may teach."""

        async def guarded(request: Request) -> Response:
            self._access.require_teacher(request)
            return await endpoint(request)

        return guarded

    async def _file(self, request: Request) -> Response:
        name, content = await self._answered(answers.translate_file, request, limits.MAX_FILE_BODY)
        key = self._downloads.keep(name, content)
        return JSONResponse({"translatedFileUrl": f"{request.base_url}download_file/{quote(key)}"})

    async def _download(self, request: Request) -> Response:
        if not (download := self._downloads.get(request.path_params["key"])):
            raise HTTPException(404, "There is no such file, or no longer; translate it again")
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(download.name)}"}
        return Response(download.content, headers=headers, media_type="application/octet-stream")

    async def _answered(self, answer: _Answer, request: Request, limit: int, is_json: bool = False) -> Any:
        """Check the caller, read a body of at most `limit` bytes, and compute the answer in its turn."""
        self._access.require_reader(request)
        self._queue.require_room()
        async with self._reader.parameters(request, limit, is_json) as parameters:
            self._access.require_key(request, parameters.text("api_key", ""))
            return await self._queue.run(request, partial(answer, self._languages, parameters))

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
            "glossaryLimit": limits.MAX_TERMS,
            "termLimit": limits.MAX_TERM_CHARACTERS,
            "filesTranslation": True,
            "supportedFilesFormat": FILE_ENDINGS,
            "frontendTimeout": 200,
            "suggestions": self._access.learns,
            "language": {side: {key: language[key] for key in ("code", "name")} for side, language in pair.items()},
        }


def _page_routes() -> list[Route]:
    files = {f"/{path.name}": path for path in _PAGE.iterdir() if path.suffix in _MEDIA_TYPES}
    return [Route(name, partial(_page_file, path)) for name, path in {"/": _PAGE / "index.html", **files}.items()]


async def _page_file(path: Path, _: Request) -> Response:
    # After an update, a module from the browser's cache would not fit the others.
    return Response(path.read_bytes(), headers={"Cache-Control": "no-cache"}, media_type=_MEDIA_TYPES[path.suffix])


async def _fact(fact: Callable[[], Any], _: Request) -> Response:
    return JSONResponse(fact())


def _normalising_paths(app: ASGIApp) -> ASGIApp:
    """Clients that add `/translate` to an address with a final slash ask for `//translate`.

    The text in a path of tmserver keeps its slashes. It also stays escaped, since no route takes a line break.
    """

    async def normalised(scope: Scope, receive: Receive, send: Send) -> None:
        if "path" in scope:
            has_text = _TMSERVER_TEXT.fullmatch(scope["raw_path"].decode(errors="replace"))
            route, text = has_text.groups() if has_text else (scope["path"], "")
            scope = {**scope, "path": re.sub("//+", "/", route) + text}
        await app(scope, receive, send)

    return normalised


async def _error(_: Request, error: Exception) -> Response:
    """Any error in the shape of LibreTranslate's."""
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)
    if isinstance(error, NsstError | ClientDisconnect):
        problem = str(error)
        for of_command, of_client in _REMEDIES.items():
            problem = re.sub(of_command, of_client, problem)
        offer = {"mayInsist": True} if isinstance(error, DisputableError) else {}
        return JSONResponse({"error": f"Invalid request: {problem}", **offer}, 400)
    return JSONResponse({"error": f"Cannot translate text: an internal error ({type(error).__name__})"}, 500)
