"""An HTTP server on loopback that serves ranges of one file, and counts what it is asked for."""

import re
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class RangeServer(ThreadingHTTPServer):
    def __init__(self, content: bytes) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.content = content
        self.url = f"http://127.0.0.1:{self.server_port}/data.apar"
        # The length of each answer's body, HEAD and failed requests included.
        self.answers: list[int] = []
        # What goes wrong with the next requests: a status, "hang up", "cut short", or None for nothing.
        self.faults: Iterator[int | str | None] = iter(())
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, *request: object) -> None:
        """A client may hang up at any time."""

    def __exit__(self, *exception: object) -> None:
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: RangeServer
    # Connections stay open, as they do with real servers.
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        fault = next(self.server.faults, None) if self.path == "/data.apar" else 404
        self.close_connection = fault is not None
        if isinstance(fault, int) or fault == "hang up":
            self.server.answers.append(0)
            if isinstance(fault, int):
                self.send_error(fault)
            return
        content, headers = self.server.content, {"Accept-Ranges": "bytes"}
        asked = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
        if asked:
            first, last = int(asked[1]), min(int(asked[2]), len(content) - 1)
            headers["Content-Range"] = f"bytes {first}-{last}/{len(content)}"
            content = content[first : last + 1]
        headers["Content-Length"] = str(len(content))
        body = content if self.command == "GET" else b""
        self.server.answers.append(len(body))
        self.send_response(206 if asked else 200)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "cut short" else body)

    do_HEAD = do_GET

    def log_message(self, format: str, *arguments: object) -> None:
        pass
