"""Runs the example `redis` against redis-server, redis-cli, redis-benchmark and redis-py, all on
loopback. Usage: interop_redis.py FOLDER_OF_BUILT_EXAMPLES"""

import random
import socket
import subprocess
import sys
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor

import redis
from harness import EXAMPLES, ExampleTest, free_port, run

MIB = 1 << 20
MILLION = 1_000_000
BINARY = bytes(range(256)) + b"\r\n$-1\r\n"
TOUR = r"""got Some(b"any\r\n\xffbytes"), deleted 1, got None
refused: ERR value is not an integer or out of range
subscribers: 1
news: first
sport: second
news: last
subscribers: 0
"""
needs_proc = unittest.skipUnless(sys.platform == "linux", "reads /proc")


def command(*words):
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%b\r\n" % (len(word), word) for word in words)


def read_to_end(connection):
    return b"".join(iter(lambda: connection.recv(MIB), b""))


class RedisTest(ExampleTest):
    patience = 300

    def start_redis_server(self):
        port, folder = free_port(), self.enterContext(tempfile.TemporaryDirectory())
        server = self.spawn("redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", cwd=folder)
        self.assertTrue(any("Ready to accept" in line for line in server.stdout))
        return port


class OurServer(RedisTest):
    def setUp(self):
        super().setUp()
        _, self.port = self.start("redis", "serve", stderr=subprocess.PIPE)
        self.at = "-h", "127.0.0.1", "-p", str(self.port)
        self.redis = self.enterContext(redis.Redis("127.0.0.1", self.port, protocol=2, socket_timeout=None))

    def tearDown(self):
        self.assertTrue(self.redis.ping())
        self.server.kill()
        self.assertNotRegex(self.server.stderr.read(), "panicked|wrong to accept")

    def connect(self, port=None):
        return self.enterContext(socket.create_connection(("127.0.0.1", port or self.port)))

    def replies(self, requests, port=None):
        """Sends `requests`, and gives all that comes before the server closes."""
        with self.connect(port) as connection:
            connection.sendall(requests)
            return read_to_end(connection)

    def subscribed(self, channel):
        connection = self.connect()
        connection.sendall(command(b"SUBSCRIBE", channel))
        confirmation = b"*3" + command(b"subscribe", channel)[2:] + b":1\r\n"
        self.assertEqual(connection.recv(len(confirmation), socket.MSG_WAITALL), confirmation)
        return connection

    def test_redis_cli(self):
        for line, reply in (("ping", "PONG"), ("SET a 1", "OK"), ("iNcR a", "(integer) 2"), ("get a", '"2"'),
                            ("del a b a", "(integer) 1"), ("get a", "(nil)"), ("publish a b", "(integer) 0"),
                            ("get", "(error) ERR wrong number of arguments for 'get' command"),
                            ("lpush a b", "(error) ERR unknown command 'lpush'"), ("quit", "OK")):
            self.assertEqual(run("redis-cli", *self.at, "--no-raw", *line.split()).stdout.decode(), reply + "\n")
        self.assertEqual(run("redis-cli", *self.at, stdin="set a 'b c'\nget a\n").stdout, b"OK\nb c\n")

    def test_redis_cli_subscribes(self):
        output = self.spawn("redis-cli", *self.at, "subscribe", "a", "b", stderr=subprocess.DEVNULL).stdout
        self.assertEqual([output.readline().strip() for _ in range(6)], "subscribe a 1 subscribe b 2".split())
        self.assertEqual(run("redis-cli", *self.at, "publish", "b", "hello").stdout, b"1\n")
        self.assertEqual([output.readline().strip() for _ in range(3)], ["message", "b", "hello"])

    def test_redis_benchmark(self):
        benchmark = run("redis-benchmark", *self.at, "-t", "ping,get,set,incr", "-P", "16", "-n", "1600", "--csv")
        self.assertEqual((benchmark.returncode, len(benchmark.stdout.splitlines())), (0, 6), benchmark)

    def test_redis_py(self):
        for value in (b"", BINARY, BINARY * 40_000):
            self.assertTrue(self.redis.set(BINARY, value))
            self.assertTrue(self.redis.get(BINARY) == value)
        self.assertEqual(self.redis.delete(BINARY, "missing"), 1)
        self.assertRaisesRegex(redis.ResponseError, "syntax error", self.redis.set, "a", "b", ex=1)

    def test_a_redis_py_pipeline_goes_on_after_an_error(self):
        pipeline = self.redis.pipeline(transaction=False)
        # Its `incr` sends INCRBY.
        pipeline.set("a", 1).execute_command("INCR", "a").lpush("a", 1).get("a").delete("a").get("a")
        replies = pipeline.execute(raise_on_error=False)
        self.assertIsInstance(replies.pop(2), redis.ResponseError)
        self.assertEqual(replies, [True, 2, b"2", 1, None])

    def test_redis_py_subscribes(self):
        listener = self.enterContext(self.redis.pubsub())

        def hears(*expected):
            heard = (listener.get_message(timeout=None) for _ in expected)
            self.assertEqual(tuple((each["type"], each["channel"], each["data"]) for each in heard), expected)

        listener.subscribe("a", "b")
        hears(("subscribe", b"a", 1), ("subscribe", b"b", 2))
        pipeline = self.redis.pipeline(transaction=False)
        for number in range(1000):
            pipeline.publish("a", BINARY + b"%d" % number)
        self.assertEqual(pipeline.execute(), [1] * 1000)
        listener.unsubscribe("a")
        hears(*(("message", b"a", BINARY + b"%d" % number) for number in range(1000)), ("unsubscribe", b"a", 1))
        self.assertEqual(self.redis.publish("a", "unheard"), 0)
        listener.ping("there")
        listener.unsubscribe()
        hears(("pong", None, b"there"), ("unsubscribe", b"b", 0))

    def test_it_answers_with_the_same_bytes_as_redis_server(self):
        theirs = self.start_redis_server()
        numbers = (b"9223372036854775806", b"9223372036854775807", b"9223372036854775808", b"-9223372036854775808",
                   b"-1", b"0", b"-0", b"+1", b"01", b" 1", b"1.0", b"1x", b"-", b"")
        for script in (
            b"PING\r\nping\n\r\n  pInG   hello \r\n*0\r\n*-1\r\nping a b\r\n",
            b"get\r\nget a b\r\nset a\r\nset a b c\r\ndel\r\nincr\r\npublish a\r\nsubscribe\r\n",
            rb'''set "a b" "\x00\xfF\n\"\q\xg"''' + b"\nget 'a b'\nping 'it\\'s\\n'\nping a\"b c\"\nping ''\n",
            b"".join(command(b"SET", b"n", number) + b"INCR n\r\nGET n\r\n" for number in numbers),
            b"unsubscribe\r\nunsubscribe a b\r\nsubscribe a b a\r\nping\r\nping x\r\nunsubscribe c a b d\r\nping\r\n",
            b"subscribe a\r\nunsubscribe\r\nget a\r\nsubscribe b\r\nget\r\n",
            b"ping 'open\r\n",
            b'ping "a"b\r\n',
        ):
            with self.subTest(script):
                self.assertEqual(self.replies(script + b"QUIT\r\n"), self.replies(script + b"QUIT\r\n", theirs))

    def test_a_subscriber_may_not_use_keys(self):
        replies = self.replies(b"SUBSCRIBE a\r\nSET a b\r\nUNSUBSCRIBE\r\nGET a\r\nQUIT\r\n")
        self.assertRegex(replies, rb"(?s):1\r\n-ERR Can't execute 'set'.*:0\r\n\$-1\r\n\+OK\r\n$")

    def test_a_command_may_arrive_in_pieces(self):
        connection = self.connect()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for byte in command(b"SET", b"a", b"\r\n") + b"GET a\r\nQUIT\r\n":
            self.redis.ping()
            connection.sendall(bytes([byte]))
        self.assertEqual(read_to_end(connection), b"+OK\r\n$2\r\n\r\n\r\n+OK\r\n")

    def test_bad_bytes_get_an_error_and_end_the_connection(self):
        for bad in (b"*x\r\n", b"*-2\r\n", b"*1\n", b"*1\r\n:1\r\n", b"*1\r\n$-1\r\n", b"*1\r\n*1\r\n", b"*1\r\n\r\n",
                    b"*1\r\n$1\r\nabc", b"*1\r\n$99999999999999999999\r\n", b"*1\r\n$16777217\r\n", b"x" * (64 << 10)):
            for before in (b"PING\r\n", b"SUBSCRIBE a\r\n"):
                with self.subTest(bad=bad[:30], before=before):
                    self.assertRegex(self.replies(before + bad), rb"\r\n-ERR Protocol error: [ -~]+\r\n$")

    def test_nothing_in_the_body_of_an_http_request_is_run(self):
        for head in (b"POST / HTTP/1.1\r\n", b"PUT / HTTP/1.1\r\nhost: localhost\r\n"):
            connection = self.connect()
            connection.sendall(head + b"\r\nSET planted 1\r\n")
            self.assertNotIn(b"+OK", read_to_end(connection))
        self.assertIsNone(self.redis.get("planted"))

    def test_an_oversized_set_gets_its_error_after_it_has_been_written(self):
        connection = self.connect()
        connection.sendall(command(b"SET", b"key", bytes(64 * MIB)))
        self.assertEqual(read_to_end(connection), b"-ERR Protocol error: too large\r\n")

    def test_an_error_does_not_repeat_raw_bytes(self):
        replies = self.replies(command(b"a\r\n+OK") + b"QUIT\r\n")
        self.assertEqual(replies, b"-ERR unknown command 'a\\r\\n+ok'\r\n+OK\r\n")

    def test_damaged_commands_do_no_harm(self):
        chance = random.Random(0)
        script = b"SUBSCRIBE a 'b'\r\n" + command(b"UNSUBSCRIBE") + command(b"SET", b"a", b"1") + b'INCR "\\x61"\r\n'
        for _ in range(300):
            damaged = bytearray(script)
            for _ in range(3):
                damaged[chance.randrange(len(script))] = chance.choice(b"*$-09\r\n\"'\\ \xff")
            with self.connect() as connection:
                connection.sendall(damaged)
                connection.shutdown(socket.SHUT_WR)
                read_to_end(connection)

    def test_a_million_pipelined_requests_come_back_in_order(self):
        replies = self.replies(command(b"INCR", b"n") * MILLION + b"QUIT\r\n")
        self.assertTrue(replies == b"".join(b":%d\r\n" % (n + 1) for n in range(MILLION)) + b"+OK\r\n")

    @needs_proc
    def test_a_client_that_never_reads_is_cut_off_and_holds_up_nobody(self):
        self.redis.set("large", bytes(MIB))
        deaf, requests = self.connect(), command(b"GET", b"large") * 40_000
        with self.assertRaises(ConnectionError):
            for _ in range(512 * MIB // len(requests)):
                deaf.sendall(requests)
                self.assertEqual(len(self.redis.get("large")), MIB)
        self.assertLess(self.peak_memory(), 160 * MIB)

    @needs_proc
    def test_a_command_without_end_is_cut_off(self):
        connection = self.connect()
        connection.sendall(b"*999999999999\r\n")
        with self.assertRaises(ConnectionError):
            for _ in range(512):
                connection.sendall(b"$0\r\n\r\n" * (MIB // 6))
        self.assertLess(self.peak_memory(), 80 * MIB)

    @needs_proc
    def test_a_subscriber_that_never_reads_is_cut_off_and_holds_up_nobody(self):
        deaf, keen, payload = self.subscribed(b"a"), self.subscribed(b"a"), bytes(MIB)
        message, counts = command(b"message", b"a", payload), []
        for _ in range(256):
            counts.append(self.redis.publish("a", payload))
            self.assertTrue(keen.recv(len(message), socket.MSG_WAITALL) == message)
        self.assertEqual((counts[0], counts[-1], counts), (2, 1, sorted(counts, reverse=True)))
        self.assertLess(self.peak_memory(), 80 * MIB)
        read_to_end(deaf)

    def test_a_subscriber_that_leaves_is_forgotten(self):
        connection = self.subscribed(b"a")
        connection.shutdown(socket.SHUT_WR)
        read_to_end(connection)
        self.assertEqual(self.redis.publish("a", "b"), 0)


class OurClient(RedisTest):
    def test_each_command_against_redis_server(self):
        client = run(EXAMPLES / "redis", "tour", f"127.0.0.1:{self.start_redis_server()}")
        self.assertEqual(client.stdout.decode(), TOUR, client)

    def test_each_command_against_our_server(self):
        client = run(EXAMPLES / "redis", "tour", f"127.0.0.1:{self.start('redis', 'serve')[1]}")
        self.assertEqual(client.stdout.decode(), TOUR, client)

    def test_a_million_pipelined_requests_come_back_in_order_from_redis_server(self):
        address = f"127.0.0.1:{self.start_redis_server()}"
        client = run(EXAMPLES / "redis", "count", address, "2000", "500", timeout=self.patience)
        self.assertEqual(client.stdout, b"1000000 of 1000000 replies in order, on one connection\n", client)

    def test_a_wrong_reply_is_an_error(self):
        def answer(listener, reply):
            with listener.accept()[0] as connection:
                connection.recv(1024)
                connection.sendall(reply)

        for reply, error in ((b":1\r\n", "`Integer`"), (b"?\r\n", "unknown type"), (b"*2\r\n" * 100, "unknown array"),
                             (b"$5\r\nab", "in the middle of a message"), (b"", "the peer left"),
                             (b"-NOAUTH who?\r\n", "NOAUTH")):
            with self.subTest(reply), socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
                listener.settimeout(30)
                pool.submit(answer, listener, reply)
                self.assert_fails(run(EXAMPLES / "redis", "tour", f"127.0.0.1:{listener.getsockname()[1]}"), error)


unittest.main()
