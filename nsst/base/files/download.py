"""Fetching an archive, with resumption, and taking named members out of it."""

import logging
import lzma
import re
import shutil
import tarfile
import urllib.request
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from email.message import Message
from http import HTTPStatus
from http.client import HTTPException, InvalidURL
from itertools import chain
from pathlib import Path
from time import sleep
from typing import Any
from urllib.error import HTTPError

from nsst.base.files.atomic import writing
from nsst.errors import NsstError

log = logging.getLogger(__name__)

MAX_UNPACKED_BYTES = 4 << 30
RETRY_PAUSES = (1, 2, 4)  # seconds
_LONGEST_PAUSE = 60
_TIMEOUT_SECONDS = 30
_BLOCK_BYTES = 1 << 16
_PASSING_STATUSES = {408, 429, 500, 502, 503, 504}
_CONTENT_RANGE = re.compile(r"bytes (?P<start>[0-9]+)-[0-9]+/(?:(?P<total>[0-9]+)|\*)")

_Progress = Callable[[int, int | None], None]


class DownloadError(NsstError):
    pass


class _DamagedArchive(NsstError):
    pass


class _Redirects(urllib.request.HTTPRedirectHandler):
    """Python 3.10 does not follow 308, which for a download means the same as 307."""

    def http_error_308(self, request: Any, reply: Any, _: int, message: str, headers: Any) -> Any:
        return self.http_error_307(request, reply, HTTPStatus.TEMPORARY_REDIRECT, message, headers)


class _Setback(Exception):
    """A failure that another try may get past."""

    def __init__(self, cause: str, retry_after: int = 0) -> None:
        super().__init__(cause)
        self.retry_after = min(retry_after, _LONGEST_PAUSE)


def download(url: str, path: Path, on_progress: _Progress) -> None:
    """Only a whole archive gets the name. What has arrived stays in `path`.part, and the next call resumes it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = _PartialDownload(path)
    pauses = iter(RETRY_PAUSES)
    furthest = part.size
    while True:
        try:
            _require_whole(part, _receive(url, part, on_progress))
            break
        except _Setback as setback:
            if part.size > furthest:
                # A bad line may break any number of times, as long as each try gets further.
                pauses = iter(RETRY_PAUSES)
                furthest = part.size
            elif (pause := next(pauses, None)) is not None:
                log.warning("%s: %s; trying again", url, setback)
                sleep(max(pause, setback.retry_after))
            else:
                resumption = ", and the next run resumes it" if part.size else ""
                raise DownloadError(f"cannot download {url} ({setback}){resumption}") from setback
    part.path.replace(path)
    part.discard()


class _PartialDownload:
    """The bytes that have arrived, and the server's name for the version of the file that they come from."""

    def __init__(self, whole: Path) -> None:
        self.path, self._version = (whole.with_name(whole.name + ending) for ending in (".part", ".part.version"))

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    @property
    def version(self) -> str:
        return self._version.read_text("latin-1") if self._version.exists() else ""

    def is_resumable(self) -> bool:
        """Without a version, only gzip's checksum would show that two files were spliced."""
        if not self.size:
            return False
        with self.path.open("rb") as stream:
            return bool(self.version) or stream.read(2) == b"\x1f\x8b"

    def begin(self, version: str) -> None:
        self.discard()
        self._version.write_text(version, "latin-1")

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        self._version.unlink(missing_ok=True)


def _receive(url: str, part: _PartialDownload, on_progress: _Progress) -> int | None:
    """Add one reply to `part`. Returns the size of the whole file, if the server tells."""
    have = part.size if part.is_resumable() else 0
    headers = {"Range": f"bytes={have}-"} if have else {}
    if have and part.version:
        headers["If-Range"] = part.version
    try:
        response = urllib.request.build_opener(_Redirects).open(
            urllib.request.Request(url, headers=headers), timeout=_TIMEOUT_SECONDS
        )
    except (OSError, HTTPException, ValueError) as error:
        if getattr(error, "code", None) == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE and have:
            return have
        raise _failure(url, error) from error
    with closing(response):
        start, total = _extent(response, have)
        version = _version_of(response.headers)
        if start and (start != have or version and part.version not in ("", version)):
            part.discard()
            raise _Setback("the reply does not continue what had arrived")
        chunks = _chunks(response)
        first = next(chunks, b"")
        if not start:
            # A proxy's login page must not cost what has arrived.
            if not first or first.lstrip().startswith(b"<"):
                raise _Setback("the reply is a web page, not an archive" if first else "the reply is empty")
            part.begin(version)
        with part.path.open("ab") as stream:
            for chunk in chain([first], chunks):
                stream.write(chunk)
                on_progress(stream.tell(), total)
    return total


def _failure(url: str, error: Exception) -> Exception:
    reason = getattr(error, "reason", error)
    if isinstance(error, HTTPError):
        reason = f"{error.code} {reason}"
        wait = error.headers.get("Retry-After", "")
        if error.code in _PASSING_STATUSES:
            return _Setback(reason, int(wait) if wait.isdecimal() else 0)
    elif not isinstance(reason, str | ValueError | InvalidURL | FileNotFoundError):
        return _Setback(str(reason))
    return DownloadError(f"cannot download {url} ({reason})")


def _extent(response: Any, asked_from: int) -> tuple[int, int | None]:
    """Where in the file the reply starts, and the file's size."""
    if response.status != HTTPStatus.PARTIAL_CONTENT:
        length = response.headers.get("Content-Length", "")
        return 0, int(length) if length.isdecimal() else None
    if extent := _CONTENT_RANGE.fullmatch(response.headers.get("Content-Range", "")):
        return int(extent["start"]), int(extent["total"]) if extent["total"] else None
    return asked_from, None


def _version_of(headers: Message) -> str:
    """What `If-Range` may hold: a strong entity tag, or a date where there is no tag at all."""
    version = headers.get("ETag") or headers.get("Last-Modified", "")
    return "" if version.startswith("W/") else version


def _chunks(response: Any) -> Iterator[bytes]:
    try:
        while chunk := response.read1(_BLOCK_BYTES):
            yield chunk
    except (OSError, HTTPException) as error:
        raise _Setback("it broke off") from error


def _require_whole(part: _PartialDownload, total: int | None) -> None:
    if total is not None and part.size < total:
        raise _Setback("it broke off")
    try:
        unpack(part.path, {})
    except _DamagedArchive as error:
        # Where no size was told, the rest may still come.
        if total is not None or not part.is_resumable():
            part.discard()
        raise _Setback("what arrived is cut short, damaged or no archive") from error


def unpack(archive: Path, targets: Mapping[str, Path]) -> None:
    """Copy the regular member with each ending to its target: all of them or none. Members' paths are never used."""
    missing = dict(targets)
    with ExitStack() as outputs:
        with _checked(archive) as members:
            for member in members:
                if member.size > MAX_UNPACKED_BYTES:
                    raise NsstError(f"{archive}: {member.name!r} unpacks to more than the limit of 4 GiB")
                ending = Path(member.name).suffix
                is_wanted = member.isfile() and ending in missing and Path(member.name).name[0] != "."
                if is_wanted and (content := members.extractfile(member)):
                    stream = outputs.enter_context(writing(missing.pop(ending)))
                    shutil.copyfileobj(content, stream)
                    stream.flush()  # a full disk must show before any target is replaced
        if missing:
            raise NsstError(f"{archive} holds no file that ends in {' or '.join(missing)}; delete it and run again")


@contextmanager
def _checked(archive: Path) -> Iterator[tarfile.TarFile]:
    try:
        with tarfile.open(archive) as members:
            yield members
            # The checksum comes after the last member, where the tar reader stops.
            while members.fileobj and members.fileobj.read(_BLOCK_BYTES):
                pass
    except (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        if getattr(error, "errno", None):  # the system's own; those of gzip and bzip2 have no number
            raise
        raise _DamagedArchive(f"{archive} is cut short, damaged or no archive; delete it and run again") from error
