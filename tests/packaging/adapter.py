"""usage: adapter.py PTY SOCKET

An FT232R that can stall, for QEMU's usb-redir device at SOCKET. Its line is PTY, and it knows 9600
and 19200 baud. While it is stalled, a transfer stays pending, as one does that a real adapter
answers with NAK. It is carried out on recovery, unless the guest's driver has cancelled it by then.

Each line on standard input is answered by `ok` and the bytes of the pending writes, in hex:

  stall data    from the next write on, leave bulk transfers pending
  stall all     and control transfers too
  recover
  pending       change nothing
"""
import os
import select
import socket
import struct
import sys
import termios
import tty
from collections import namedtuple

# The usbredir protocol.
HELLO, CONNECT, RESET, INTERFACES, ENDPOINTS, SET_CONFIGURATION = 0, 1, 3, 4, 5, 6
CONFIGURATION_STATUS, CANCEL, CONTROL, BULK = 8, 21, 100, 101
DONE, CANCELLED, REFUSED = 0, 1, 4
# The device's version; and as xHCI needs, packet sizes, 64-bit ids and 32-bit lengths.
CAPABILITIES = 1 << 1 | 1 << 4 | 1 << 5 | 1 << 6
HEADER, HELLO_HEADER = struct.Struct('<IIQ'), struct.Struct('<III')
CONTROL_HEADER, BULK_HEADER = struct.Struct('<BBBBHHH'), struct.Struct('<BBHIH')

IDENTITY = struct.pack('<HHH', 0x0403, 0x6001, 0x0600)
IN, OUT, PACKET_SIZE = 0x81, 0x02, 64
LINE_STATUS = b'\x01\x60'  # starts each packet from the chip: nothing is left to send
GET_DESCRIPTOR, GET_MODEM_STATUS, SET_DIVISOR = (0x80, 6), (0xC0, 5), (0x40, 3)
SPEEDS = {0x4138: termios.B9600, 0x809C: termios.B19200}
STALLS = {'stall data': {BULK}, 'stall all': {BULK, CONTROL}, 'recover': set()}

Transfer = namedtuple('Transfer', 'kind id body')


def string(text):
    return bytes([2 + 2 * len(text), 3]) + text.encode('utf-16-le')


DESCRIPTORS = {
    0x100: bytes([18, 1, 0, 2, 0, 0, 0, 8]) + IDENTITY + bytes([1, 2, 3, 1]),
    0x200: bytes([9, 2, 32, 0, 1, 1, 0, 0x80, 45,
                  9, 4, 0, 0, 2, 0xFF, 0xFF, 0xFF, 0,
                  7, 5, IN, 2, PACKET_SIZE, 0, 0,
                  7, 5, OUT, 2, PACKET_SIZE, 0, 0]),
    0x300: bytes([4, 3, 9, 4]),
    0x301: string('Test'), 0x302: string('Adapter'), 0x303: string('SHAKY'),
}


class Adapter:
    def __init__(self, line, qemu):
        self.line, self.qemu = line, qemu
        self.pending, self.heard = [], b''
        self.stalled = self.next_stalled = set()
        qemu.sendall(HELLO_HEADER.pack(HELLO, 68, 0) + struct.pack('<64sI', b'', CAPABILITIES))
        self.take(HELLO_HEADER.unpack(self.take(HELLO_HEADER.size))[1])
        self.describe()
        self.send(CONNECT, 0, bytes([1, 0, 0, 0]) + IDENTITY)  # at full speed

    def take(self, size):
        data = self.qemu.recv(size, socket.MSG_WAITALL) if size else b''
        if len(data) < size:
            raise EOFError
        return data

    def send(self, kind, number, body):
        self.qemu.sendall(HEADER.pack(kind, len(body), number) + body)

    def describe(self):
        types = [0xFF] * 32  # 16 endpoints out, then 16 in
        types[0] = types[16] = 0
        types[OUT] = types[16 + IN % 16] = 2
        self.send(INTERFACES, 0, struct.pack('<I32s32s32s32s', 1, b'', b'\xff', b'\xff', b'\xff'))
        self.send(ENDPOINTS, 0, bytes(types) + bytes(64) + struct.pack('<H', PACKET_SIZE) * 32)

    def end(self, transfer, status, data=b'', length=0):
        self.pending.remove(transfer)
        length = length or len(data)
        if transfer.kind == BULK:
            header = BULK_HEADER.pack(transfer.body[0], status, length, 0, 0)
        else:
            endpoint, request, kind, _, value, index, _ = CONTROL_HEADER.unpack_from(transfer.body)
            header = CONTROL_HEADER.pack(endpoint, request, kind, status, value, index, length)
        self.send(transfer.kind, transfer.id, header + data)

    def control(self, transfer):
        _, request, kind, _, value, _, length = CONTROL_HEADER.unpack_from(transfer.body)
        if (kind, request) == GET_DESCRIPTOR:
            found = DESCRIPTORS.get(value, b'')
            self.end(transfer, DONE if found else REFUSED, found[:length])
        elif (kind, request) == GET_MODEM_STATUS:
            self.end(transfer, DONE, LINE_STATUS[:length])
        elif kind & 0x80:
            self.end(transfer, DONE, bytes(length))
        else:
            if (kind, request) == SET_DIVISOR:
                self.set_speed(SPEEDS.get(value, termios.B50))
            self.end(transfer, DONE, length=length)

    def set_speed(self, speed):
        settings = termios.tcgetattr(self.line)
        settings[tty.ISPEED] = settings[tty.OSPEED] = speed
        termios.tcsetattr(self.line, termios.TCSANOW, settings)

    def carry_out(self):
        for transfer in [each for each in self.pending if each.kind not in self.stalled]:
            if transfer.kind == CONTROL:
                self.control(transfer)
            elif transfer.body[0] == OUT:
                sent = os.write(self.line, transfer.body[BULK_HEADER.size:])
                self.end(transfer, DONE, length=sent)
            elif self.heard:
                room = PACKET_SIZE - len(LINE_STATUS)
                self.end(transfer, DONE, LINE_STATUS + self.heard[:room])
                self.heard = self.heard[room:]

    def from_qemu(self):
        kind, length, number = HEADER.unpack(self.take(HEADER.size))
        body = self.take(length)
        if kind in (CONTROL, BULK):
            self.pending.append(Transfer(kind, number, body))
            # Not sooner, or the stall might hold a reply, and no request would follow.
            if kind == BULK and body[0] == OUT:
                self.stalled = self.next_stalled
        elif kind == CANCEL:
            for transfer in [each for each in self.pending if each.id == number]:
                self.end(transfer, CANCELLED)
        elif kind == SET_CONFIGURATION:
            self.describe()
            self.send(CONFIGURATION_STATUS, number, bytes([DONE]) + body)
        elif kind != RESET:
            sys.exit(f'adapter: unknown message {kind}')

    def from_line(self):
        self.heard += os.read(self.line, 4096)

    def from_input(self):
        command = sys.stdin.readline().strip()
        if command != 'pending':
            self.stalled, self.next_stalled = set(), STALLS[command]
        print('ok', *(each.body[BULK_HEADER.size:].hex() for each in self.pending
                      if each.kind == BULK and each.body[0] == OUT), flush=True)

    def run(self):
        sources = {self.qemu: self.from_qemu, self.line: self.from_line, sys.stdin: self.from_input}
        while True:
            sources[select.select(sources, [], [])[0][0]]()
            self.carry_out()


def main(pty, path):
    line = os.open(pty, os.O_RDWR | os.O_NOCTTY)
    tty.setraw(line)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(path)
        listener.listen()
        print('ready', flush=True)
        try:
            Adapter(line, listener.accept()[0]).run()
        except (EOFError, ConnectionError):
            pass  # the machine is off


if __name__ == '__main__':
    main(*sys.argv[1:])
