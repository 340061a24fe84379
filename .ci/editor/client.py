"""A client of rust-analyzer, with one file open."""

import json
import subprocess
import time

SERVER = "/usr/bin/rust-analyzer"
STANDARD_LIBRARY = "/usr/lib/rustlib/src/rust/library"
# The errors by which a server says that the file has changed since it was asked.
OUT_OF_DATE = (-32801, -32802)


class Client:
    def __init__(self, root, path):
        self.server = subprocess.Popen(
            [SERVER], cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        self.document, self.count = {"uri": path.as_uri()}, 0
        self.request(
            "initialize",
            rootUri=root.as_uri(),
            capabilities={"experimental": {"serverStatusNotification": True}, "textDocument": {"diagnostic": {}}},
            initializationOptions={
                "checkOnSave": False,
                "cachePriming": {"enable": False},
                "cargo": {"sysrootSrc": STANDARD_LIBRARY},
            },
        )
        self.send(method="initialized", params={})
        self.wait_for(lambda message: message.get("params", {}).get("quiescent"))
        opened = self.document | {"languageId": "rust", "version": 0, "text": path.read_text()}
        self.send(method="textDocument/didOpen", params={"textDocument": opened})

    def close(self):
        self.server.kill()

    def send(self, **message):
        body = json.dumps(message | {"jsonrpc": "2.0"}).encode()
        self.server.stdin.write(f"Content-Length: {len(body)}\r\n\r\n".encode() + body)
        self.server.stdin.flush()

    def wait_for(self, is_wanted):
        while header := self.server.stdout.readline():
            self.server.stdout.readline()
            message = json.loads(self.server.stdout.read(int(header.partition(b":")[2])))
            if {"id", "method"} <= message.keys():
                self.send(id=message["id"], result=None)
            elif is_wanted(message):
                return message
        raise EOFError("rust-analyzer has stopped")

    def request(self, method, **params):
        while True:
            self.count += 1
            self.send(id=self.count, method=method, params=params)
            reply = self.wait_for(lambda message: message.get("id") == self.count)
            if reply.get("error", {}).get("code") not in OUT_OF_DATE:
                return reply.get("result")
            time.sleep(0.1)

    def ask(self, method, text, **params):
        """Makes `text` the file, and asks at the `$` in it."""
        before, _, after = text.partition("$")
        changed = self.document | {"version": self.count}
        self.send(
            method="textDocument/didChange",
            params={"textDocument": changed, "contentChanges": [{"text": before + after}]},
        )
        cursor = {"line": before.count("\n"), "character": len(before.rpartition("\n")[2])}
        return self.request(f"textDocument/{method}", textDocument=self.document, position=cursor, **params)
