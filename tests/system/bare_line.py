"""What the simulator's own tests share: a bare master on its line."""

import functools
import os
import select
import struct
import time

from pymodbus.utilities import computeCRC

from rig import PATIENCE, until

FP93 = 'profile: shimaden-fp93'
TOKY = 'profile: toky-pid'
METER = 'profile: aichi-trx'
POWER = 'profile: yokogawa-pr720'
BANK = 'points: {level: {register: 16, type: u32}}'


def iai(model='generic'):
    return f'profile: iai-rc, params: {{model: {model}}}'


def rtu(pdu, address=1):
    body = bytes([address]) + bytes.fromhex(pdu)
    return body + struct.pack('>H', computeCRC(body))


READ, GOOD = rtu('03 0010 0002'), rtu('03 04 0010 0011')  # of BANK


def write_config(rig, devices, bus=''):
    lines = ['buses:', f'  line: {{port: {rig.folder}/tty, {bus or "baud: 115200"}}}', 'devices:']
    lines += [f'  {name}: {{{entry}}}' for name, entry in devices.items()]
    rig.path.write_text('\n'.join(lines) + '\n')


class Bench:
    """A simulator, and a bare master on its line. The device `dut` has address 1."""

    def __init__(self, rig, device, *args, bus='', others=None, silence=0.002):
        write_config(rig, {'dut': f'address: 1, {device}', **(others or {})}, bus)
        self.sim = rig.start_simulator(*args)
        self.command, self.peek = self.sim.command, functools.partial(self.sim.peek, 'dut')
        self.port, self.silence = rig.folder / 'tty', 0.032 if device == METER else silence
        self.fd = os.open(self.port, os.O_RDWR | os.O_NOCTTY)
        rig.cleanup.callback(lambda: os.close(self.fd))

    def reopen(self):
        os.close(self.fd)
        self.fd = os.open(self.port, os.O_RDWR | os.O_NOCTTY)

    def send(self, frame):
        """Returns the request's line of the trace."""
        seen = self.sim.stats()['requests']
        time.sleep(self.silence)
        os.write(self.fd, frame)
        until(lambda: self.sim.stats()['requests'] > seen)
        return self.sim.trace()[-1]

    def receive(self, count):
        data = b''
        while len(data) < count:
            assert select.select([self.fd], [], [], PATIENCE)[0]
            data += os.read(self.fd, count - len(data))
        return data

    def exchange(self, frame):
        """The reply, or None. The trace tells which to expect, so no test waits for a timeout."""
        traced = self.send(frame)['reply']
        return traced and self.receive(len(traced) // 2)

    def ask(self, pdu, address=1):
        """The PDU of an RTU reply, in hex."""
        reply = self.exchange(rtu(pdu, address))
        assert reply == rtu(reply[1:-2].hex(), address)
        return reply[1:-2].hex().upper()

    def read(self, start, count=1, function=3):
        data = bytes.fromhex(self.ask(f'{function:02X} {start:04X} {count:04X}'))
        assert data[:2] == bytes([function, 2 * count])
        return list(struct.unpack(f'>{count}H', data[2:]))

    def write(self, address, value, function=6):
        pdu = f'{function:02X}{address:04X}{value & 0xFFFF:04X}'
        assert self.ask(pdu) == pdu

    def write_many(self, start, *words):
        head = f'10{start:04X}{len(words):04X}'
        data = ''.join(f'{word & 0xFFFF:04X}' for word in words)
        assert self.ask(f'{head} {2 * len(words):02X} {data}') == head

    def coil(self, address, on=True):
        self.write(address, 0xFF00 if on else 0, function=5)

    def edge(self, address):
        self.coil(address)
        self.coil(address, False)

    def number(self, address, count=2):
        words = struct.pack(f'>{count}H', *self.peek(address, count))
        return int.from_bytes(words, 'big', signed=True)

    def bit(self, address, position):
        return bool(self.peek(address)[0] >> position & 1)
