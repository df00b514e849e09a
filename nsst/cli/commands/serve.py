"""Translate over HTTP with LibreTranslate's API, and offer a page at which documents are reviewed.

nsst serve --model de-en.nsst --model en-de.nsst --learn
"""

import ipaddress
import logging
import os
import socket
from argparse import Namespace
from pathlib import Path

from nsst.base.files.atomic import require_writable
from nsst.base.settings.layout import Layout
from nsst.cli.options import Parser, positive
from nsst.errors import NsstError
from nsst.server.limits import DEFAULT_QUEUE
from nsst.translation.choice import directions_of

log = logging.getLogger(__name__)

_KEY_VARIABLE = "NSST_API_KEY"
_LONGEST_QUEUE = 1024


def add_options(parser: Parser) -> None:
    """Declare the models, the address, who may call, and the journals."""
    add = parser.add_argument
    help = "an exported model or a work directory, with one direction or both; may be repeated"
    add("--model", type=Path, action="append", required=True, metavar="M", help=help)
    add("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1, this machine alone)")
    add("--port", type=int, default=5000, help="default: 5000; 0 takes a free one")
    add("--api-key", metavar="KEY", help=f"require this key; {_KEY_VARIABLE} keeps it out of the list of processes")
    add("--allow-origin", action="append", default=[], metavar="URL", help="let this site's pages call; * for all")
    add("--learn", action="store_true", help="learn from the page's confirmed segments, /suggest and tmserver")
    help = "the journal of lessons, once for each model and direction, in their order (default: beside each model)"
    add("--learned", type=Path, action="append", metavar="F", help=help)
    add("--no-learned", action="store_true", help="translate without any lessons")
    help = f"requests that may wait or be worked on at once (default: {DEFAULT_QUEUE})"
    add("--queue", type=positive, default=DEFAULT_QUEUE, metavar="N", help=help)
    parser.add_running_options()


def run(options: Namespace) -> None:
    """Load the models, print the address, and serve until interrupted."""
    import uvicorn

    from nsst.base.compute.workers import Workers
    from nsst.engine import Engine
    from nsst.server.access import Access
    from nsst.server.app import HEADERS, Service
    from nsst.server.languages import Languages
    from nsst.server.queue import Queue

    key = os.environ.get(_KEY_VARIABLE) if options.api_key is None else options.api_key
    if key == "":
        raise NsstError(f"the API key is empty; give one, or leave out --api-key and unset {_KEY_VARIABLE}")
    if options.queue > _LONGEST_QUEUE:
        raise NsstError(f"--queue is limited to {_LONGEST_QUEUE}")
    models = [direction.root for model in options.model for direction in directions_of(Layout(model))]
    journals = _journals(options, len(models))
    with _listening(options.host, options.port) as listener:
        engines = [Engine.open(model, learned=journal) for model, journal in zip(models, journals, strict=True)]
        languages = Languages(engines)
        if options.learn:
            require_writable(*(engine.lessons.path for engine in engines if engine.lessons))
        host, port, *_ = listener.getsockname()
        access = Access(key, options.allow_origin, ipaddress.ip_address(host).is_loopback, options.learn)
        if not access.is_local and not key:
            abilities = "teach the models, translate" if options.learn else "translate"
            log.warning("whoever reaches this machine can %s, and so read the training text; see --api-key", abilities)
        for engine in engines:
            # The first translation loads the kernels, which no client should wait for.
            engine.analyse(["a b"], engine.guidance(), 1, Workers(1))
            log.info(
                "%s to %s: %s of %s", engine.source, engine.target, engine.choice.configuration.name, engine.layout.root
            )
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=listener.close)  # or the queue's copies would keep the port
        queue = Queue(options.queue, options.jobs, [engine.translator for engine in engines])
        app = Service(languages, queue, access).app()
        config = uvicorn.Config(
            app, log_level="error", lifespan="off", headers=list(HEADERS.items()), timeout_graceful_shutdown=5
        )
        address = f"[{host}]" if ":" in host else host
        print(f"http://{address}:{port}", flush=True)
        try:
            uvicorn.Server(config).run([listener])
        except KeyboardInterrupt:
            log.info("stopped")


def _journals(options: Namespace, models: int) -> list[Path | bool]:
    """For each model a path, True for the journal beside it, or False for none."""
    if options.no_learned and (options.learn or options.learned):
        raise NsstError(f"--no-learned and {'--learn' if options.learn else '--learned'} exclude each other")
    if options.learned and len(options.learned) != models:
        raise NsstError("a journal belongs to one pair of languages; give --learned once for each model and direction")
    return options.learned or [not options.no_learned] * models


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError, UnicodeError) as error:
        raise NsstError(f"cannot listen on {host}, port {port}: {error}; choose another --host or --port") from error
    # An answer's head and body are sent apart, and the second would wait 40 ms for the first to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
