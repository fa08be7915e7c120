"""Runs rtugate-sim for a test. docs/simulator.md lists its commands."""

import json
import select
import subprocess
from pathlib import Path

PATIENCE = 30  # seconds; only a hung simulator takes so long


class SimulatorError(Exception):
    """The simulator refused a command, or did not answer."""


class Simulator:
    """A running simulator whose ports all exist. Also a context manager that stops it."""

    def __init__(self, binary, config_path, trace_path, *args):
        self.trace_path = trace_path and Path(trace_path)
        tracing = ['--trace', trace_path] if trace_path else []
        self.process = subprocess.Popen(
            [str(word) for word in (binary, *tracing, *args, config_path)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding='utf-8')
        try:
            greeting = self._read_line()
            if greeting != 'ready':
                raise SimulatorError(f'expected "ready", got {greeting!r}')
        except BaseException:
            self._end(self.process.kill)
            raise

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()

    def _read_line(self):
        # One line answers each command, so none can be waiting unseen in the file's buffer.
        if not select.select([self.process.stdout], [], [], PATIENCE)[0]:
            raise SimulatorError(f'no answer in {PATIENCE} s')
        line = self.process.stdout.readline()
        if not line:
            raise SimulatorError(f'it ended with status {self.process.wait(PATIENCE)}')
        return line.rstrip('\n')

    def _end(self, signal):
        with self.process:
            signal()
            try:
                self.process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                self.process.kill()

    def command(self, line):
        """Returns the data after "ok"; raises SimulatorError for "error: why"."""
        self.process.stdin.write(line + '\n')
        self.process.stdin.flush()
        word, _, data = self._read_line().partition(' ')
        if word != 'ok':
            raise SimulatorError(data)
        return data

    def stats(self, target=''):
        """The counts of a device, a bus or the whole plant."""
        return json.loads(self.command(f'stats {target}'))

    def peek(self, device, address, count=1):
        """A list of unsigned words. `address` is a number, or text such as 'input:3'."""
        return [int(word) for word in self.command(f'peek {device} {address} {count}').split()]

    def trace(self):
        """A dict for each request so far."""
        # What follows the last newline is still being written.
        return [json.loads(line) for line in self.trace_path.read_bytes().split(b'\n')[:-1]]

    def stop(self):
        """Ends it, if it still runs. A sanitizer's report shows as a bad exit status."""
        self._end(self.process.terminate)
        assert self.process.returncode == 0, f'rtugate-sim ended with {self.process.returncode}'
