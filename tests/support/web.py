"""Servers on the loopback: one of files, and the page."""

import contextlib
import http.client
import http.server
import json
import queue
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import wearfuse


@contextlib.contextmanager
def file_server(files):
    """Yields its address, and the names that it has been asked for."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path.lstrip("/"))
            if asked[-1] not in files:
                return self.send_error(404)
            self.send_response(200)
            self.end_headers()
            return self.wfile.write(files[asked[-1]])

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()


@contextlib.contextmanager
def served(*arguments, **options):
    """Yields the page's address, and the future of the job's result."""
    ready, stop = queue.Queue(), threading.Event()
    with ThreadPoolExecutor() as pool:
        options |= {"listen": "127.0.0.1:0", "on_ready": ready.put, "stop": stop}
        future = pool.submit(wearfuse.ui, *arguments, **options)
        future.add_done_callback(lambda _: ready.put(None))
        try:
            yield ready.get(timeout=60) or future.result(), future
        finally:
            stop.set()
    future.result()


def call(address, path, method="GET", body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    content = json.dumps(body) if isinstance(body, dict) else body
    connection.request(method, path, content, {"Content-Type": "application/json"} | named)
    response = connection.getresponse()
    response.content = response.read()
    connection.close()
    return response
