"""Runs the network examples as separate processes, against each other and against other people's
SMTP software, all on loopback. Usage: interop.py FOLDER_OF_BUILT_EXAMPLES"""

import logging
import resource
import smtplib
import socket
import ssl
import struct
import subprocess
import sys
import tempfile
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from aiosmtpd.controller import Controller
from harness import EXAMPLES, ExampleTest, free_port, run

BODY = "Subject: dots\r\n\r\n.\r\n..two\r\nend\r\n"
FROM, TO = "from@example.com", "to@example.com"
MAX_SIZE = 1 << 20
CLOSING = "421-down for\r\n421 repairs"
STORE_OUTPUT = "timed out: true\nfound green (version {version})\nconnections dropped: 1\n"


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


def follow(listener, replies, last, ending):
    """Plays a server that gives `replies` by verb, and gives the verbs that it heard. After its
    reply to `last` it does as `ending` says: "close", "reset", or "stay" and say no more."""
    connection, _ = listener.accept()
    # A reset would discard a reply that is being held back.
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    heard = []
    with connection, connection.makefile("rb") as lines:
        verb = "greeting"
        while verb:
            heard.append(verb)
            if replies[verb]:
                connection.sendall(replies[verb].encode() + b"\r\n")
            if verb == last:
                break
            if replies[verb].startswith("354"):
                verb = "body" if b".\r\n" in lines else ""
            else:
                verb = lines.readline()[:4].decode()
        if ending == "reset":
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        elif ending == "stay":
            lines.read()
    return heard[1:]


def send_to_script(pipelining=False, last="QUIT", ending="close", mail=BODY, options=(), first=(), **replies):
    """Runs our client against a server that accepts all, but for `replies`."""
    usual = dict.fromkeys(("HELO", "MAIL", "RCPT", "body"), "250 OK")
    usual |= {"greeting": "220 hello", "DATA": "354 go on", "QUIT": "221 bye"}
    usual["EHLO"] = "250-localhost\r\n250 PIPELINING" if pipelining else "250 localhost"
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        listener.settimeout(30)
        heard = pool.submit(follow, listener, usual | replies, last, ending)
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        return run(EXAMPLES / "smtp", *first, "send", *options, address, FROM, TO, stdin=mail), heard.result()


class Interop(ExampleTest):
    def greeted(self):
        """Starts our SMTP server, and gives its output and a client that has said EHLO."""
        output, port = self.start("smtp", "serve")
        client = self.enterContext(smtplib.SMTP("127.0.0.1", port, local_hostname="localhost"))
        client.ehlo()
        return output, client

    def assert_codes(self, client, *exchanges):
        for line, code in exchanges:
            client.send(line + "\r\n")
            self.assertEqual(client.getreply()[0], code, line[:80])

    def start_and_exhaust(self, *command):
        """Starts a server, uses up its file descriptors, frees them, and gives its address."""
        def limit():
            resource.setrlimit(resource.RLIMIT_NOFILE, (24, 24))

        _, port = self.start(*command, stderr=subprocess.PIPE, preexec_fn=limit)
        began = time.monotonic()
        crowd = [socket.create_connection(("127.0.0.1", port)) for _ in range(32)]
        for _ in range(4):
            self.assertIn("cannot accept a connection", self.server.stderr.readline())
        self.assertGreater(time.monotonic() - began, 0.25, "it does not back off")
        for connection in crowd:
            connection.close()
        return f"127.0.0.1:{port}"

    def test_the_store_server_outlives_a_lack_of_file_descriptors(self):
        client = run(EXAMPLES / "store-client", self.start_and_exhaust("store-server"))
        self.assertEqual(client.stdout.decode(), STORE_OUTPUT.format(version=8))

    def test_our_server_outlives_a_lack_of_file_descriptors(self):
        address = self.start_and_exhaust("smtp", "serve")
        client = run(EXAMPLES / "smtp", "send", address, FROM, TO, stdin=BODY)
        self.assertEqual(client.stdout, b"delivered, pipelined\n")

    def test_the_store_client_drops_only_the_connection_of_a_cancelled_call(self):
        _, port = self.start("store-server")
        for version in (8, 16):
            output = run(EXAMPLES / "store-client", f"127.0.0.1:{port}").stdout.decode()
            self.assertEqual(output, STORE_OUTPUT.format(version=version))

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
            port = free_port()
            inbox = Inbox(pipelining)
            server = Controller(inbox, hostname="127.0.0.1", port=port, server_hostname="localhost")
            server.start()
            self.addCleanup(server.stop)
            send = (EXAMPLES / "smtp", "send", f"127.0.0.1:{port}", FROM)
            self.assertEqual(run(*send, TO, stdin=BODY).stdout, b"delivered, " + manner + b"\n")
            self.assertIn(b"refused: 550", run(*send, "other@example.com", stdin=BODY).stderr)
            self.assertEqual(inbox.mail, [(FROM, [TO], BODY)])

    def start_proxy(self):
        """Starts our proxy in front of aiosmtpd, and gives that server's inbox and the proxy's port."""
        inbox, behind = Inbox(True), free_port()
        server = Controller(inbox, hostname="127.0.0.1", port=behind, server_hostname="localhost")
        server.start()
        self.addCleanup(server.stop)
        _, port = self.start("smtp", "proxy", f"127.0.0.1:{behind}", "example.com")
        return inbox, port

    def test_our_proxy_answers_a_bare_cr_and_passes_none_on(self):
        inbox, port = self.start_proxy()
        client = smtplib.SMTP("127.0.0.1", port, local_hostname="localhost")
        self.addCleanup(client.close)
        self.assert_codes(client, ("EHLO a\rb", 501), ("HELO a\nb", 501), ("EHLO localhost", 250),
                          ("MAIL FROM:<a\r@b>", 501), (f"MAIL FROM:<{FROM}>", 250),
                          (f"RCPT TO:<{TO}>", 250), ("DATA", 354), ("a\rb\r\n.", 554), ("RSET", 421))
        self.assertEqual(inbox.mail, [])

    def test_our_proxy_says_421_when_its_server_is_absent_or_silent(self):
        with socket.create_server(("127.0.0.1", 0)) as silent:
            for behind in (free_port(), silent.getsockname()[1]):
                _, port = self.start("smtp", "--timeout", "1", "proxy", f"127.0.0.1:{behind}", "example.com")
                with socket.create_connection(("127.0.0.1", port)) as client:
                    self.assertEqual(client.recv(4), b"421 ")

    def test_our_server_wants_a_greeting_before_a_mail(self):
        _, port = self.start("smtp", "serve")
        with smtplib.SMTP("127.0.0.1", port) as client:
            mail = f"MAIL FROM:<{FROM}>"
            self.assert_codes(client, (mail, 503), ("RSET", 250), ("NOOP", 250), (mail, 503),
                              ("HELO localhost", 250), ("RSET", 250), (mail, 250))

    def test_our_server_drops_a_silent_client(self):
        _, port = self.start("smtp", "--timeout", "1", "serve")
        with socket.create_connection(("127.0.0.1", port)) as client:
            self.assertEqual(client.makefile("rb").readlines(), [b"220 localhost ESMTP\r\n"])

    def test_our_client_gives_up_on_a_server_that_falls_silent(self):
        def silent_after(verb):
            return send_to_script(last=verb, ending="stay", first=("--timeout", "1"), **{verb: ""})[0]

        with ThreadPoolExecutor(6) as pool:
            for client in pool.map(silent_after, ("greeting", "EHLO", "MAIL", "RCPT", "DATA", "body")):
                self.assert_fails(client, "the server took too long")

    def test_our_proxy_stands_between_smtplib_and_aiosmtpd(self):
        inbox, port = self.start_proxy()
        with smtplib.SMTP("127.0.0.1", port, local_hostname="localhost") as client:
            refused = client.sendmail(FROM, [TO, "other@example.com", "to@example.org"], BODY)
        self.assertEqual(refused, {"other@example.com": (550, b"unknown"), "to@example.org": (550, b"relaying denied")})
        self.assertEqual(inbox.mail, [(FROM, [TO], BODY)])

    def test_our_server_takes_mail_for_the_postmaster_and_for_quoted_names(self):
        output, client = self.greeted()
        for to in ("Postmaster", "postmaster", "POSTMASTER", r'"a>\" b"@example.com'):
            self.assert_codes(client, ("MAIL FROM:<>", 250), (f"RCPT TO:<{to}>", 250),
                              ("DATA", 354), (".", 250))
            self.assertEqual(output.readline(), f'mail from <> to <{to}>: ""\n')

    def test_our_server_refuses_unknown_parameters(self):
        self.assert_codes(self.greeted()[1],
                          (f"MAIL FROM:<{FROM}> SIZE=1", 555), ("RCPT TO:<nobody>", 503),
                          (f"MAIL FROM:<{FROM}> ", 250), (f"RCPT TO:<{TO}> NOTIFY=NEVER", 555),
                          ("DATA", 503))

    def test_our_server_tells_bad_arguments_from_unknown_commands(self):
        bad = ("EHLO", "HELO ", "MAIL", f"MAIL TO:<{FROM}>", f"MAIL FROM:{FROM}", "MAIL FROM:<a@b",
               "MAIL FROM:<a@b>c", "MAIL FROM:<a\n@b>", "RCPT TO:<>", "DATA x", "RSET x", "QUIT x")
        self.assert_codes(self.greeted()[1], *((line, 501) for line in bad),
                          ("", 500), ("SING", 500), ("noop x", 250))

    def test_our_server_refuses_long_commands_and_goes_on(self):
        self.assert_codes(self.greeted()[1], ("NOOP ".ljust(510, "x"), 250),
                          ("NOOP ".ljust(511, "x"), 500), ("NOOP", 250))

    def test_our_server_refuses_oversized_mail_and_goes_on(self):
        output, client = self.greeted()
        envelope = (f"MAIL FROM:<{FROM}>", 250), (f"RCPT TO:<{TO}>", 250), ("DATA", 354)
        for body in ("x" * (MAX_SIZE - 1), "." * 2 * MAX_SIZE, "NOOP\r\n" * (MAX_SIZE // 4)):
            self.assert_codes(client, *envelope, (body + "\r\n.", 552), ("DATA", 503))
        largest = "x" * (MAX_SIZE - 2)
        self.assert_codes(client, *envelope)
        client.send(largest + "\r\n.\r\n")
        self.assertTrue(output.readline() == f'mail from <{FROM}> to <{TO}>: "{largest}\\r\\n"\n')
        self.assertEqual(client.getreply()[0], 250)

    @unittest.skipUnless(sys.platform == "linux", "reads /proc")
    def test_our_server_does_not_keep_what_it_will_refuse(self):
        _, client = self.greeted()
        line, lines = "x" * (32 << 20), ("x" * 1022 + "\r\n") * (32 << 10)
        self.assert_codes(client, (line, 500), (f"MAIL FROM:<{FROM}>", 250),
                          (f"RCPT TO:<{TO}>", 250), ("DATA", 354), (f"{line}\r\n{lines}.", 552))
        self.assertLess(self.peak_memory(), 20 << 20)

    def test_our_client_hears_that_its_mail_is_too_large(self):
        _, port = self.start("smtp", "serve")
        client = run(EXAMPLES / "smtp", "send", f"127.0.0.1:{port}", FROM, TO, stdin="x" * MAX_SIZE)
        self.assert_fails(client, "refused: 552")

    def test_our_client_falls_back_to_helo(self):
        client, heard = send_to_script(EHLO="502 what")
        self.assertEqual((client.returncode, client.stdout), (0, b"delivered, in turns\n"))
        self.assertEqual(heard, ["EHLO", "HELO", "MAIL", "RCPT", "DATA", "body", "QUIT"])
        client, heard = send_to_script(EHLO="502 what", HELO="550 not you")
        self.assert_fails(client, "refused: 550 not you")
        self.assertEqual(heard, ["EHLO", "HELO", "QUIT"])
        self.assert_fails(send_to_script(EHLO="502 what", last="EHLO")[0], "refused: 502 what")

    def test_our_client_reports_a_421_in_place_of_any_reply(self):
        for pipelining in (True, False):
            for ending in ("close", "reset", "stay"):
                for verb in ("greeting", "EHLO", "MAIL", "RCPT", "DATA", "body"):
                    if (verb, ending) == ("greeting", "reset"):
                        continue  # So early a reset can fail `connect` itself.
                    with self.subTest(pipelining=pipelining, ending=ending, verb=verb):
                        client, _ = send_to_script(pipelining, verb, ending, **{verb: CLOSING})
                        self.assert_fails(client, "refused: 421 down for repairs")

    def test_our_client_reports_a_421_after_another_outcome(self):
        client, _ = send_to_script(True, "RCPT", MAIL="550 no", RCPT=CLOSING)
        self.assert_fails(client, "refused: 550 no; then 421 down for repairs")
        client, _ = send_to_script(last="HELO", EHLO="502 what", HELO=CLOSING)
        self.assert_fails(client, "421 down for repairs")
        client, _ = send_to_script(QUIT=CLOSING)
        self.assertEqual((client.returncode, client.stdout), (0, b"delivered, in turns\n"))
        self.assertIn(b"421 down for repairs", client.stderr)

    def test_our_client_reports_a_421_that_cuts_its_writing_short(self):
        large = ("x" * 998 + "\n") * 8000
        for verb, reply in (("EHLO", "250 hello"), ("MAIL", "250 OK"), ("DATA", "354 go on")):
            with self.subTest(verb):
                replies = {verb: f"{reply}\r\n{CLOSING}"}
                client, _ = send_to_script(last=verb, ending="reset", mail=large, **replies)
                self.assert_fails(client, "refused: 421 down for repairs")

    def test_the_outcome_stands_when_quit_has_no_answer(self):
        for last, ending in (("body", "reset"), ("QUIT", "close"), ("QUIT", "stay")):
            with self.subTest(last=last, ending=ending):
                client, _ = send_to_script(last=last, ending=ending, QUIT="")
                self.assertEqual((client.returncode, client.stdout), (0, b"delivered, in turns\n"))
        self.assert_fails(send_to_script(RCPT="550 no", QUIT="")[0], "refused: 550 no")

    def test_a_mail_with_no_answer_is_not_delivered(self):
        self.assert_fails(send_to_script(last="body", body="")[0], "the peer left")

    def path(self, name):
        return Path(self.enterContext(tempfile.TemporaryDirectory())) / name

    def start_with_tls(self):
        """Starts our SMTP server, and gives its output, its port and its certificate."""
        ca = self.path("ca.pem")
        return *self.start("smtp", "serve", "--tls", ca, stderr=subprocess.DEVNULL), ca

    def identity(self, name="IP:127.0.0.1"):
        """A new certificate, and a server's context that presents it."""
        ca, key = self.path("ca.pem"), self.path("key.pem")
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
            "-nodes", "-subj", "/CN=test", "-addext", f"subjectAltName={name}", "-addext",
            "basicConstraints=CA:FALSE", "-keyout", key, "-out", ca).check_returncode()
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(ca, key)
        return ca, context

    def test_our_server_starts_tls_with_smtplib_and_forgets_the_envelope(self):
        output, port, ca = self.start_with_tls()
        with smtplib.SMTP("127.0.0.1", port, local_hostname="localhost") as client:
            client.ehlo()
            self.assert_codes(client, ("STARTTLS now", 501), (f"MAIL FROM:<{FROM}>", 250),
                              (f"RCPT TO:<{TO}>", 250))
            client.starttls(context=ssl.create_default_context(cafile=ca))
            self.assert_codes(client, ("DATA", 503), (f"RCPT TO:<{TO}>", 503), ("STARTTLS", 503),
                              (f"MAIL FROM:<{FROM}>", 503))
            client.ehlo()
            self.assertFalse(client.has_extn("STARTTLS"))
            client.sendmail(FROM, [TO], "secret")
        self.assertRegex(output.readline(), f"^mail from <{FROM}> to <{TO}>: .secret")

    def test_our_server_starts_tls_with_swaks(self):
        output, port, _ = self.start_with_tls()
        swaks = run("swaks", "--tls", "--pipeline", "--server", f"127.0.0.1:{port}", "--helo",
                    "localhost", "--from", FROM, "--to", TO, "--body", "secret")
        self.assertEqual(swaks.returncode, 0, swaks)
        self.assertIn(f" ~> MAIL FROM:<{FROM}>\n", swaks.stdout.decode())
        self.assertRegex(output.readline(), f"^mail from <{FROM}> to <{TO}>: .*secret")

    def test_our_server_takes_no_clear_text_as_sent_under_tls(self):
        _, port, ca = self.start_with_tls()
        for injected in (f"MAIL FROM:<{FROM}>\r\n", "MAIL", "M"):
            with self.subTest(injected), socket.create_connection(("127.0.0.1", port)) as plain:
                plain.recv(1024)
                plain.sendall(f"STARTTLS\r\n{injected}".encode())
                reply = b"220 ready for TLS\r\n"
                self.assertEqual(plain.recv(len(reply), socket.MSG_WAITALL), reply)
                with self.assertRaises((ssl.SSLError, ConnectionError)):
                    context = ssl.create_default_context(cafile=ca)
                    context.wrap_socket(plain, server_hostname="localhost")

    def test_our_client_starts_tls_with_aiosmtpd_and_verifies_it(self):
        # aiosmtpd logs each handshake that our client breaks off.
        logging.getLogger("mail.log").setLevel(logging.CRITICAL)
        ours, misnamed = self.identity(), self.identity("DNS:other.example")
        for (ca, context), delivers in ((ours, True), (misnamed, False), ((misnamed[0], ours[1]), False)):
            port = free_port()
            inbox = Inbox(True)
            server = Controller(inbox, hostname="127.0.0.1", port=port, server_hostname="localhost",
                                tls_context=context, require_starttls=delivers)
            server.start()
            self.addCleanup(server.stop)
            client = run(EXAMPLES / "smtp", "send", "--tls", ca, f"127.0.0.1:{port}", FROM, TO, stdin=BODY)
            self.assertEqual(inbox.mail, [(FROM, [TO], BODY)] * delivers, client)
            if not delivers:
                self.assert_fails(client, "InvalidCertificate")

    def test_our_client_does_not_fall_back_to_clear_text(self):
        options = "--tls", self.identity()[0]
        client, heard = send_to_script(options=options)
        self.assert_fails(client, "does not offer STARTTLS")
        self.assertEqual(heard, ["EHLO", "QUIT"])
        client, heard = send_to_script(options=options, EHLO="250-hi\r\n250 STARTTLS", STAR="454 not now")
        self.assert_fails(client, "refused: 454 not now")
        self.assertEqual(heard, ["EHLO", "STAR", "QUIT"])

    def test_our_client_takes_no_clear_text_as_sent_under_tls(self):
        ca, context = self.identity()

        def inject(listener):
            with listener.accept()[0] as plain:
                for reply in (b"220 hi\r\n", b"250-hi\r\n250 STARTTLS\r\n"):
                    plain.sendall(reply)
                    plain.recv(1024)
                plain.sendall(b"220 go on\r\n250 injected\r\n")
                context.wrap_socket(plain, server_side=True).close()

        with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
            listener.settimeout(30)
            handshake = pool.submit(inject, listener)
            address = f"127.0.0.1:{listener.getsockname()[1]}"
            client = run(EXAMPLES / "smtp", "send", "--tls", ca, address, FROM, TO, stdin=BODY)
            self.assert_fails(client, "InvalidContentType")
            self.assertIsInstance(handshake.exception(), (ssl.SSLError, ConnectionError))


unittest.main()
