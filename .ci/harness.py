"""What the interoperability tests share. Their first argument is the folder of built examples."""

import signal
import socket
import subprocess
import sys
import unittest
from pathlib import Path

EXAMPLES = Path(sys.argv.pop(1))


def run(*command, stdin="", timeout=30):
    return subprocess.run(command, input=stdin.encode(), capture_output=True, timeout=timeout)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


class ExampleTest(unittest.TestCase):
    # The seconds after which a test is taken to hang.
    patience = 60

    def setUp(self):
        signal.signal(signal.SIGALRM, lambda *_: self.fail("it hangs"))
        signal.alarm(self.patience)

    def spawn(self, *command, **options):
        """Starts a process that ends with the test."""
        process = self.enterContext(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options))
        self.addCleanup(process.kill)
        return process

    def start(self, example, *arguments, **options):
        """Starts a server on a free port, and gives its output and that port."""
        self.server = self.spawn(EXAMPLES / example, *arguments, "127.0.0.1:0", **options)
        return self.server.stdout, int(self.server.stdout.readline().rpartition(":")[2])

    def peak_memory(self):
        """The most bytes that the server has had resident."""
        status = Path(f"/proc/{self.server.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) << 10

    def assert_fails(self, client, text):
        self.assertEqual((client.returncode, client.stdout), (1, b""))
        self.assertIn(text, client.stderr.decode())
