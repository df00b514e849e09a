"""Translate over HTTP with LibreTranslate's API, and offer a page that shows how each translation came about.

nsst serve --model de-en.nsst --model en-de.nsst
"""

import ipaddress
import logging
import os
import socket
from argparse import Namespace
from pathlib import Path

from nsst.cli.options import Parser, positive
from nsst.errors import NsstError
from nsst.server.limits import DEFAULT_QUEUE

log = logging.getLogger(__name__)

_KEY_VARIABLE = "NSST_API_KEY"
_LONGEST_QUEUE = 1024


def add_options(parser: Parser) -> None:
    add = parser.add_argument
    help = "an exported model or a work directory; one for each pair of languages"
    add("--model", type=Path, action="append", required=True, metavar="M", help=help)
    add("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1, this machine alone)")
    add("--port", type=int, default=5000, help="default: 5000; 0 takes a free one")
    add("--api-key", metavar="KEY", help=f"require this key; {_KEY_VARIABLE} keeps it out of the list of processes")
    add("--allow-origin", action="append", default=[], metavar="URL", help="let this site's pages call; * for all")
    help = f"requests that may wait or be worked on at once (default: {DEFAULT_QUEUE})"
    add("--queue", type=positive, default=DEFAULT_QUEUE, metavar="N", help=help)
    parser.add_running_options()


def run(options: Namespace) -> None:
    import uvicorn

    from nsst.compute.workers import Workers
    from nsst.engine import Engine
    from nsst.server.app import HEADERS, Access, Service
    from nsst.server.languages import Languages
    from nsst.server.queue import Queue

    key = os.environ.get(_KEY_VARIABLE) if options.api_key is None else options.api_key
    if key == "":
        raise NsstError(f"the API key is empty; give one, or leave out --api-key and unset {_KEY_VARIABLE}")
    if options.queue > _LONGEST_QUEUE:
        raise NsstError(f"--queue is limited to {_LONGEST_QUEUE}")
    with _listening(options.host, options.port) as listener:
        engines = list(map(Engine.open, options.model))
        languages = Languages(engines)
        host, port, *_ = listener.getsockname()
        access = Access(key, options.allow_origin, ipaddress.ip_address(host).is_loopback)
        if not access.is_local and not key:
            log.warning("whoever reaches this machine can translate, and so read the training text; see --api-key")
        for engine in engines:
            # The first translation loads the kernels, which no client should wait for.
            engine.analyse(["a b"], engine.guidance(), 1, Workers(1))
            log.info(
                "%s to %s: %s of %s", engine.source, engine.target, engine.choice.configuration.name, engine.layout.root
            )
        app = Service(languages, Queue(options.queue, options.jobs), access).app()
        config = uvicorn.Config(
            app, log_level="error", lifespan="off", headers=list(HEADERS.items()), timeout_graceful_shutdown=5
        )
        print(f"http://{f'[{host}]' if ':' in host else host}:{port}", flush=True)
        try:
            uvicorn.Server(config).run([listener])
        except KeyboardInterrupt:
            log.info("stopped")


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError, UnicodeError) as error:
        raise NsstError(f"cannot listen on {host}, port {port}: {error}; choose another --host or --port") from error
    # An answer's head and body are sent apart, and the second would wait 40 ms for the first to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
