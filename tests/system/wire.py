"""A serial line that several programs share, each through a pty of its own."""

import contextlib
import os
import select
import struct
import threading
import time
import tty

from pymodbus.utilities import computeCRC

from rig import PATIENCE


def rtu(text):
    """A frame from its address and PDU in hex."""
    body = bytes.fromhex(text)
    return body + struct.pack('>H', computeCRC(body))


class End:
    """A pty. A program opens `path`; the test writes and reads the other side."""

    def __init__(self, rig):
        self.fd, held = os.openpty()
        tty.setraw(held)
        self.path = os.ttyname(held)
        rig.cleanup.callback(lambda: (os.close(self.fd), os.close(held)))

    def send(self, data):
        os.write(self.fd, data)

    def take(self, count):
        data, deadline = b'', time.monotonic() + PATIENCE
        while len(data) < count:
            assert select.select([self.fd], [], [], max(deadline - time.monotonic(), 0))[0], data
            data += os.read(self.fd, count - len(data))
        return data

    def ask(self, request, reply):
        """Asserts that the next bytes are that reply, so nothing else has come before it."""
        self.send(rtu(request))
        assert self.take(len(rtu(reply))).hex() == rtu(reply).hex()

    def is_silent(self):
        return not select.select([self.fd], [], [], 0)[0]


class Wire:
    """What one end sends, all others get. `sent` has it by the end's path."""

    def __init__(self, rig, count, *paths):
        """It makes `count` ptys, and joins those at `paths` too."""
        self.paths = []
        ends = {}
        for end in [End(rig) for _ in range(count)]:
            ends[end.fd] = end.path
            self.paths.append(end.path)
        for path in paths:
            fd = os.open(path, os.O_RDWR | os.O_NOCTTY)
            tty.setraw(fd)
            rig.cleanup.callback(os.close, fd)
            ends[fd] = path
        self.sent = {path: bytearray() for path in ends.values()}
        ended = threading.Event()
        thread = threading.Thread(target=self._carry, args=(ends, ended), daemon=True)
        thread.start()
        rig.cleanup.callback(lambda: (ended.set(), thread.join()))

    def _carry(self, ends, ended):
        for fd in ends:
            os.set_blocking(fd, False)
        while not ended.is_set():
            for source in select.select(list(ends), [], [], 0.05)[0]:
                data = os.read(source, 4096)
                self.sent[ends[source]] += data
                # Those who only listen come first, so they hear a request before its reply.
                for sink in ends:
                    with contextlib.suppress(BlockingIOError):
                        sink == source or os.write(sink, data)
