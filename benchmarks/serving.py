"""The server on loopback, beside the command and a Python call, with clients that behave and some that do not."""

import json
import random
import socket
import subprocess
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

import psutil
from common import NSST, measured, parser_for, print_table, timed

import nsst
from nsst.base.files.atomic import write_lines
from nsst.base.files.text import read_lines

CLIENTS, LONE_REQUESTS, SHORT = 16, 300, 6


class Clients(threading.local):
    """A connection for each thread."""

    def __init__(self, port, languages):
        self._connection, self._pair = (
            HTTPConnection("127.0.0.1", port),
            dict(zip(("source", "target"), languages, strict=True)),
        )

    def body(self, text):
        return json.dumps({"q": text, **self._pair}).encode()

    def translate(self, text):
        self._connection.request("POST", "/translate", self.body(text), {"Content-Type": "application/json"})
        return json.load(self._connection.getresponse())["translatedText"]

    def together(self, lines):
        with ThreadPoolExecutor(CLIENTS) as threads:
            return list(threads.map(self.translate, lines))


def misbehave(port, long_body, is_over):
    """Ten times a second: noise, half a request, or a long request whose answer is not waited for."""
    head = (
        b"POST /translate HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n"
    )
    noise = random.Random(1).randbytes(500)
    sent = [noise, head % 500 + noise, head % 900 + noise, head % len(long_body) + long_body]
    for number in range(6000):
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)) as client:
            client.sendall(sent[number % len(sent)])
        if is_over.wait(0.1):
            return number + 1
    return 6000


def memory_of(server):
    """With its copies, whose shared pages count once."""
    return sum(process.memory_full_info().pss for process in (server, *server.children()))


def main():
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--model", type=Path, required=True)
    parser.add_argument("--input", type=Path, required=True)
    parser.add_argument("--requests", type=int, default=20_000, help="over which the memory is watched")
    options = parser.parse_args()
    lines, model = list(read_lines(options.input)), nsst.load(options.model)
    with tempfile.TemporaryDirectory() as directory:
        command, one = (
            [*NSST, "translate", "--model", options.model, "--output", Path(directory, "all")],
            Path(directory, "one"),
        )
        write_lines(one, lines[:1])
        loading, whole = (measured(*command, "--input", path)[0] for path in (one, options.input))
        expected = list(read_lines(Path(directory, "all"), verbatim=True))
    model.translate(lines[:1])
    rows = [
        ["The command", f"{len(lines) / whole:.0f} sentences a second"],
        ["The command, loading aside", f"{whole / (whole - loading):.2f} times as fast"],
        ["A Python call, loading aside", f"{whole / timed(partial(model.translate, lines))[0]:.2f} times as fast"],
    ]
    serve = [*NSST, "serve", "--model", options.model, "--port", "0"]
    with psutil.Popen(serve, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            port = urlsplit(server.stdout.readline().strip()).port
            clients = Clients(port, model.languages)

            def throughput():
                seconds, found = timed(lambda: clients.together(lines))
                same = sum(map(str.__eq__, found, expected))
                return f"{whole / seconds:.2f} times as fast; {same:,} of {len(lines):,} the same"

            rows.append([f"{CLIENTS} clients", throughput()])
            with ThreadPoolExecutor(1) as thread:
                pests = thread.submit(misbehave, port, clients.body(lines[:400]), is_over := threading.Event())
                beside = throughput()
                is_over.set()
            rows.append([f"The same beside {pests.result()} clients that hang up or send rubbish", beside])
            model.translate(lines[:LONE_REQUESTS])
            times = [
                (timed(partial(clients.translate, line))[0], timed(partial(model.translate, [line]))[0])
                for line in lines[:LONE_REQUESTS]
            ]
            waits = (1000 * median(column) for column in (*zip(*times, strict=True), [a - b for a, b in times]))
            rows.append(
                [
                    "A lone client; a Python call; their difference",
                    "{:.1f}; {:.1f}; {:.1f} ms in the median".format(*waits),
                ]
            )
            # Short and all different, so that a cache of requests would show.
            texts = [" ".join([*lines[k % len(lines)].split()[:SHORT], f"x{k}"]) for k in range(options.requests)]
            sizes = [memory_of(server)]
            for quarter in range(4):
                clients.together(texts[quarter::4])
                sizes.append(memory_of(server))
            rows.append(
                [
                    f"Memory over {options.requests:,} requests",
                    ", ".join(f"{size / 2**20:.0f}" for size in sizes) + " MB",
                ]
            )
        finally:
            server.terminate()
    print_table(["Measure", "Result"], *rows)


if __name__ == "__main__":
    main()
