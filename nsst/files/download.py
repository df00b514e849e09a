"""Fetching an archive, with resumption, and taking named members out of it."""

import shutil
import tarfile
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable, Mapping
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path

from nsst.errors import NsstError
from nsst.files.atomic import writing

MAX_UNPACKED_BYTES = 4 << 30
_TIMEOUT_SECONDS = 30


class DownloadError(NsstError):
    pass


def download(url: str, path: Path, on_progress: Callable[[int, int | None], None]) -> None:
    """What has arrived stays in `path`.part, and the next call asks only for the rest."""
    part = path.with_name(path.name + ".part")
    part.parent.mkdir(parents=True, exist_ok=True)
    have = part.stat().st_size if part.exists() else 0
    try:
        request = urllib.request.Request(url, headers={"Range": f"bytes={have}-"} if have else {})
        response = urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS)
    except (OSError, HTTPException, ValueError) as error:
        if getattr(error, "code", None) == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE and have:
            part.unlink()
            return download(url, path, on_progress)
        raise DownloadError(f"cannot download {url} ({getattr(error, 'reason', error)})") from error
    if response.status != HTTPStatus.PARTIAL_CONTENT:
        have = 0
    length = response.headers.get("Content-Length", "")
    total = have + int(length) if length.isdigit() else None
    broken = f"the download of {url} broke off, and the next run resumes it"
    with response, part.open("ab" if have else "wb") as stream:
        while True:
            try:
                chunk = response.read1(1 << 16)
            except (OSError, HTTPException) as error:
                raise DownloadError(broken) from error
            if not chunk:
                break
            have += stream.write(chunk)
            on_progress(have, total)
    if total is not None and have < total:
        raise DownloadError(broken)
    part.replace(path)
    return None


def unpack(archive: Path, targets: Mapping[str, Path]) -> None:
    """Copy the regular member with each ending to its target. Members' own paths are never used."""
    missing = dict(targets)
    try:
        with tarfile.open(archive) as members:
            for member in members:
                if member.size > MAX_UNPACKED_BYTES:
                    raise NsstError(f"{archive}: {member.name!r} unpacks to more than the limit of 4 GiB")
                ending = Path(member.name).suffix
                is_wanted = member.isfile() and ending in missing and Path(member.name).name[0] != "."
                if is_wanted and (content := members.extractfile(member)):
                    with writing(missing.pop(ending)) as stream:
                        shutil.copyfileobj(content, stream)
    except (tarfile.TarError, EOFError, zlib.error) as error:
        raise NsstError(f"{archive} is cut short or damaged; delete it and run again") from error
    if missing:
        raise NsstError(f"{archive} holds no file that ends in {' or '.join(missing)}")
