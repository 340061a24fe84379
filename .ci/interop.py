"""Runs the network examples as separate processes, against each other and against other people's
SMTP software, all on loopback. Usage: interop.py FOLDER_OF_BUILT_EXAMPLES"""

import signal
import smtplib
import socket
import subprocess
import sys
import unittest
from pathlib import Path

from aiosmtpd.controller import Controller

EXAMPLES = Path(sys.argv.pop(1))
BODY = "Subject: dots\r\n\r\n.\r\n..two\r\nend\r\n"
FROM, TO = "from@example.com", "to@example.com"


def run(*command, stdin=""):
    return subprocess.run(command, input=stdin.encode(), capture_output=True, timeout=30)


class Inbox:
    def __init__(self, pipelining):
        self.pipelining, self.mail = pipelining, []

    async def handle_EHLO(self, server, session, envelope, hostname, responses):
        # aiosmtpd reads commands one by one from a buffer, but does not advertise that.
        session.host_name = hostname
        return responses[:1] + ["250-PIPELINING"] * self.pipelining + responses[1:]

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address != TO:
            return "550 unknown"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mail.append((envelope.mail_from, envelope.rcpt_tos, envelope.content.decode()))
        return "250 OK"


class Interop(unittest.TestCase):
    def setUp(self):
        signal.alarm(60)

    def start(self, example, *arguments):
        """Starts a server on a free port, and gives its output and that port."""
        command = [EXAMPLES / example, *arguments, "127.0.0.1:0"]
        server = self.enterContext(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self.addCleanup(server.kill)
        return server.stdout, int(server.stdout.readline().rpartition(":")[2])

    def test_the_store_client_talks_to_the_store_server(self):
        _, port = self.start("store-server")
        for version in (1, 2):
            output = run(EXAMPLES / "store-client", f"127.0.0.1:{port}").stdout.decode()
            self.assertEqual(output, f"found green (version {version})\nmissing\n")

    def test_our_server_takes_mail_from_smtplib(self):
        output, port = self.start("smtp", "serve")
        with smtplib.SMTP("127.0.0.1", port, local_hostname="localhost") as client:
            refused = client.sendmail(FROM, [TO, "nobody"], BODY)
            self.assertEqual(refused, {"nobody": (550, b"no such mailbox")})
            self.assertEqual(client.docmd("VRFY", "x")[0], 500)
            self.assertEqual(client.docmd("DATA")[0], 503)
        escaped = BODY.replace("\r\n", r"\r\n")
        self.assertEqual(output.readline(), f'mail from <{FROM}> to <{TO}>: "{escaped}"\n')

    def test_our_server_takes_mail_from_swaks_with_pipelining(self):
        output, port = self.start("smtp", "serve")
        swaks = run("swaks", "--pipeline", "--server", f"127.0.0.1:{port}", "--helo", "localhost",
                    "--from", FROM, "--to", TO, "--body", "sent ahead")
        self.assertEqual(swaks.returncode, 0, swaks)
        self.assertIn(f" -> MAIL FROM:<{FROM}>\n -> RCPT TO:<{TO}>\n -> DATA\n", swaks.stdout.decode())
        self.assertRegex(output.readline(), f"^mail from <{FROM}> to <{TO}>: .*sent ahead")

    def test_our_client_delivers_to_aiosmtpd(self):
        for pipelining, manner in ((True, b"pipelined"), (False, b"in turns")):
            with socket.create_server(("127.0.0.1", 0)) as free:
                port = free.getsockname()[1]
            inbox = Inbox(pipelining)
            server = Controller(inbox, hostname="127.0.0.1", port=port, server_hostname="localhost")
            server.start()
            self.addCleanup(server.stop)
            send = (EXAMPLES / "smtp", "send", f"127.0.0.1:{port}", FROM)
            self.assertEqual(run(*send, TO, stdin=BODY).stdout, b"delivered, " + manner + b"\n")
            self.assertIn(b"refused: 550", run(*send, "other@example.com", stdin=BODY).stderr)
            self.assertEqual(inbox.mail, [(FROM, [TO], BODY)])


unittest.main()
