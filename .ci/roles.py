"""Runs the example `commit` as three processes on loopback, and kills each in turn.
Usage: roles.py FOLDER_OF_BUILT_EXAMPLES"""

import signal
import subprocess
import sys
import threading
import unittest
from pathlib import Path
from subprocess import PIPE

COMMIT = Path(sys.argv.pop(1)) / "commit"
# A process that lives this many seconds has hung.
PATIENCE = 30
AMOUNTS = "30\n60\n50\n40\n"
OUTCOMES = "committed 30\naborted 60\ncommitted 50\naborted 40\n"
LEFT = "the peer left before the end of the protocol"


class Commit(unittest.TestCase):
    def start(self, *arguments):
        process = subprocess.Popen(
            [COMMIT, *arguments], stdin=PIPE, stdout=PIPE, stderr=PIPE, text=True, bufsize=1
        )
        watchdog = threading.Timer(PATIENCE, process.kill)
        watchdog.start()
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        self.addCleanup(watchdog.cancel)
        return process

    def start_all(self):
        """Gives the leader, the payer and the payee, after one transfer."""
        banks = [self.start(role, "127.0.0.1:0") for role in ("payer", "payee")]
        leader = self.start("leader", *(bank.stdout.readline().split()[-1] for bank in banks))
        leader.stdin.write("0\n")
        self.assertEqual(leader.stdout.readline(), "committed 0\n")
        return leader, *banks

    def assert_gives_up(self, process, reason):
        """Its input stays open, so only the loss of a peer can end it."""
        self.assertEqual(process.wait(), 1)
        self.assertIn(reason, process.stderr.read())
        self.assertEqual(process.stdout.read(), "")

    def test_the_demo(self):
        demo = self.start()
        output = demo.stdout.read()
        self.assertEqual(demo.wait(), 0)
        for part in (OUTCOMES, "the payer has 20\n", "the payee has 80\n"):
            self.assertIn(part, output)

    def test_three_processes_agree(self):
        leader, payer, payee = self.start_all()
        output, errors = leader.communicate("much\n" + AMOUNTS)
        self.assertEqual(output, OUTCOMES)
        self.assertIn('"much" is not an amount', errors)
        self.assertEqual(payer.stdout.read(), "the payer has 20\n")
        self.assertEqual(payee.stdout.read(), "the payee has 80\n")
        self.assertEqual([each.wait() for each in (leader, payer, payee)], [0, 0, 0])

    def test_the_leader_is_killed(self):
        leader, payer, payee = self.start_all()
        leader.kill()
        self.assert_gives_up(payer, LEFT)
        self.assert_gives_up(payee, LEFT)

    def kill_a_bank(self, leader, victim, name, other):
        # The other bank is frozen, so the leader must notice without its vote.
        other.send_signal(signal.SIGSTOP)
        victim.kill()
        victim.wait()
        leader.stdin.write("10\n")
        self.assert_gives_up(leader, f"`{name}`")
        other.send_signal(signal.SIGCONT)
        self.assert_gives_up(other, LEFT)

    def test_the_payer_is_killed(self):
        leader, payer, payee = self.start_all()
        self.kill_a_bank(leader, payer, "Payer", payee)

    def test_the_payee_is_killed(self):
        leader, payer, payee = self.start_all()
        self.kill_a_bank(leader, payee, "Payee", payer)


if __name__ == "__main__":
    unittest.main()
