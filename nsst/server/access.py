"""Who may use the server, and who may teach it."""

import base64
import hmac
import ipaddress
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import Request


class Access(NamedTuple):
    """Each method refuses a request that does not meet it."""

    key: str | None = None
    origins: Sequence[str] = ()  # of other sites whose pages may call, but never teach
    is_local: bool = True  # whether it listens on loopback alone
    learns: bool = False

    def require_key(self, request: Request, parameter: str) -> None:
        """The key is a parameter, or, for clients that take only an address, the password in `http://nsst:KEY@host`."""
        if not self.key:
            return
        key = parameter or _password(request)
        if not key:
            raise HTTPException(400, "This server needs an API key; ask its operator for one")
        if not hmac.compare_digest(key.encode(), self.key.encode(errors="replace")):
            raise HTTPException(403, "Invalid API key")

    def require_reader(self, request: Request) -> None:
        """A web page could point its own name at this machine, and so read a model that has no key."""
        if self.is_local and not self.key and not _is_called_by_address(request):
            raise HTTPException(403, "Without an API key, this server answers only as localhost or by its address")

    def require_teacher(self, request: Request) -> None:
        """Any page can make a browser post a form to us, though it cannot read the answer."""
        if not self.learns:
            raise HTTPException(403, "This server does not learn; its operator may start it with --learn")
        if _is_from_another_site(request):
            raise HTTPException(403, "Another site's page may not teach this server")
        if not self.key and not _is_called_by_address(request):
            raise HTTPException(403, "Without an API key, this server learns only as localhost or by its address")


def _is_from_another_site(request: Request) -> bool:
    """Browsers say where a request comes from, and no page can change that. Other clients say nothing."""
    # This one holds behind a proxy that changes `Host`, but is sent only to HTTPS and to localhost.
    if site := request.headers.get("sec-fetch-site"):
        return site != "same-origin"
    origin = request.headers.get("origin")
    return origin is not None and origin.lower().partition("://")[2] != request.headers.get("host", "?").lower()


def _is_called_by_address(request: Request) -> bool:
    try:
        name = urlsplit(f"//{request.headers.get('host', 'localhost')}").hostname or ""
        return name == "localhost" or bool(ipaddress.ip_address(name).version)
    except ValueError:
        return False


def _password(request: Request) -> str:
    scheme, _, credentials = request.headers.get("authorization", "").partition(" ")
    try:
        pair = base64.b64decode(credentials) if scheme.lower() == "basic" else b""
    except ValueError:
        return ""
    return pair.partition(b":")[2].decode(errors="replace")
