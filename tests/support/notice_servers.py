"""Servers on loopback that notices are sent to."""

import email
import email.policy
import json
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from aiosmtpd.controller import Controller

from tests.support.waiting import LOOPBACK


@contextmanager
def webhook(port=0, answer=lambda posted: (200, b"{}")):
    """The server has `port`, `paths`, and in `posts` the JSON of each request that it answered with 200."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posted = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status, body = answer(posted)
            server.paths.append(self.path)
            if status == 200:
                server.posts.append(posted)
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(body)

        def do_GET(self):
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer((LOOPBACK, port), Handler) as server:
        server.port, server.posts, server.paths = server.server_address[1], [], []
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def mail_server(port):
    """Yields the list of messages that it has taken."""
    messages = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    controller = Controller(Handler(), hostname=LOOPBACK, port=port, server_hostname="localhost", ready_timeout=60)
    controller.start()
    try:
        yield messages
    finally:
        controller.stop()


def mail_url(port):
    return f"mailto://{LOOPBACK}:{port}?from=kilnwatch@example.com&to=duty@example.com"


def channel(name, port, *settings):
    return "\n".join([f"[notify.{name}]", f'url = "json://{LOOPBACK}:{port}/hook"', *settings, ""])
