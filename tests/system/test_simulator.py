"""rtugate-sim, seen from a master's side of the pty. Expected frames are the manuals' own."""

import fcntl
import functools
import json
import operator
import os
import select
import signal
import struct
import subprocess
import termios
import time
from pathlib import Path

import pytest
from pymodbus.client import ModbusSerialClient
from pymodbus.framer.ascii_framer import ModbusAsciiFramer
from pymodbus.utilities import computeCRC

from simulator import PATIENCE, Simulator, SimulatorError

BINARY = Path(os.environ.get('RTUGATE_BUILD', 'build')) / 'src/sim/rtugate-sim'
TIOCGEXCL = 0x80045440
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


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return result


def write_config(folder, devices, bus=''):
    lines = ['buses:', f'  line: {{port: {folder}/tty, {bus or "baud: 115200"}}}', 'devices:']
    lines += [f'  {name}: {{{entry}}}' for name, entry in devices.items()]
    (folder / 'plant.yaml').write_text('\n'.join(lines) + '\n')
    return folder / 'plant.yaml'


class Bench:
    """A simulator, and a bare master on its line. The device `dut` has address 1."""

    def __init__(self, folder, device, *args, bus='', others=None, silence=0.002):
        config = write_config(folder, {'dut': f'address: 1, {device}', **(others or {})}, bus)
        self.sim = Simulator(BINARY, config, folder / 'trace', *args)
        self.command, self.peek = self.sim.command, functools.partial(self.sim.peek, 'dut')
        self.port, self.silence = folder / 'tty', 0.032 if device == METER else silence
        self.fd = os.open(self.port, os.O_RDWR | os.O_NOCTTY)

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


@pytest.fixture
def start(tmp_path):
    benches = []

    def start_bench(*args, **keywords):
        benches.append(Bench(tmp_path, *args, **keywords))
        return benches[-1]

    yield start_bench
    for bench in benches:
        os.close(bench.fd)
        bench.sim.stop()


# The manuals' frames. A step is a command, or a request and its reply; '=' is the request again.

EXAMPLES = {
    iai('pcon-cb'): [
        ('01 03 8400 0002 ECFB', '01 03 04 0000021F BA9B'),
        ('01 03 1010 0006 C0CD', '01 03 0C 000007D0 00001F40 00003A98 AFC5'),
        'poke dut 0x9000 0 0xBFE',
        ('01 03 9000 0002 E90B', '01 03 04 00000BFE 7C83'),
        'poke dut 0x9000 0 0 0 0 0x6E00 0x6018 0x8000 0x23C7 0 0x19 0 0x3E4',
        ('01 03 9000 000A E8CD', '01 03 14 00000000 0000 0000 6E00 6018 8000 23C7 00000019 18A6'),
        ('01 03 900A 0002 C909', '01 03 04 000003E4 FA88'),
        'poke dut 0x0503 0xE8 0x172C 0x643F',
        ('01 03 0500 0006 C504', '01 03 0C 0000 FFFF 0000 00E8 172C643F 2DCD'),
        'poke dut 0x8420 0x172C 0x1B8B',
        ('01 03 8420 0002 ED31', '01 03 04 172C1B8B 74D9'),
        ('01 05 0403 FF00 7D0A', '='),
        ('01 05 040B 0000 BD38', '='),
        ('01 05 040B FF00 FCC8', '='),
        ('01 05 042C FF00 4CC3', '='),
        ('01 10 9900 0007 0E 00001388 0000000A 00002710 001E 50CF', '01 10 9900 0007 AF57'),
        ('01 10 9900 0009 12 000003E8 0000000A 00002710 001E 0000 0008 F3A0',
         '01 10 9900 0009 2E93'),
        ('01 10 9904 0002 04 00001388 395C', '01 10 9904 0002 2E95'),
    ],
    FP93: [
        ('01 06 0300 0064 8865', '='),
        ('01 03 0300 0001 844E', '01 03 02 0064 B9AF'),
        'poke dut 0x030A 200',
        ('01 06 0300 0064 8865', '01 86 03 0261'),
        'remove dut 0x0300',
        ('01 03 0300 0001 844E', '01 83 02 C0F1'),
    ],
    TOKY: [
        'poke dut 0x2000 200',
        ('01 03 2000 0001 8FCA', '01 03 02 00C8 B9D2'),
        ('01 06 2000 0096 0264', '='),
        ('01 10 2000 0001 02 0096 07FC', '01 10 2000 0001 0A09'),
        'remove dut 0x2000',
        ('01 06 2000 0096 0264', '01 86 02 C3A1'),
    ],
    POWER: [
        ('01 03 0000 0003 05CB', rtu('03 06 0004 00C8 0000').hex()),
        ('01 03 00C8 0001 05F4', rtu('03 02 0000').hex()),
        ('01 03 01F4 0003 45C5', rtu('03 06 0011 0001 0001').hex()),
        'remove dut input:28',
        ('01 04 0000 001D 3003', '01 84 02 C2C1'),
    ],
}


@pytest.mark.parametrize('device', EXAMPLES)
def test_rtu_examples_of_the_manuals(start, device):
    bench = start(device)
    for step in EXAMPLES[device]:
        if isinstance(step, str):
            bench.command(step)
        else:
            request, reply = step
            assert bench.exchange(bytes.fromhex(request)) == bytes.fromhex(
                request if reply == '=' else reply)


def test_ascii_examples_of_the_iai_manual(start):
    bench = start(iai(), bus='baud: 115200, protocol: ascii')
    bench.command('poke dut 0x9000 0 5000')
    assert bench.exchange(b':0103900000026A\r\n') == b':010304000013885D\r\n'
    assert bench.exchange(b':01050403FF00F4\r\n') == b':01050403FF00F4\r\n'


def test_ascii_examples_of_the_fp93_manual(start):
    bench = start(FP93, bus='baud: 19200, format: 7E1, protocol: ascii')
    assert bench.exchange(b':01060300006492\r\n') == b':01060300006492\r\n'
    assert bench.exchange(b':010303000001F8\r\n') == b':010302006496\r\n'
    bench.command('poke dut 0x030A 200')
    assert bench.exchange(b':01060300006492\r\n') == b':01860376\r\n'
    bench.command('remove dut 0x0300')
    assert bench.exchange(b':010303000001F8\r\n') == b':0183027A\r\n'


def shimaden(text, control='stx', check='sum', address=1):
    first, last = {'stx': '\x02\x03', 'at': '@:'}[control]
    body = f'{first}{address:02X}1{text}{last}'.encode()
    checks = {'sum': sum(body), 'complement': -sum(body),
              'xor': functools.reduce(operator.xor, body[1:])}
    return body + (b'%02X' % (checks[check] & 0xFF) if check in checks else b'') + b'\r'


@pytest.mark.parametrize('check', ['sum', 'complement', 'xor', 'none'])
@pytest.mark.parametrize('control', ['stx', 'at'])
def test_shimaden_example_in_each_dialect(start, control, check):
    dialect = f'shimaden: {{control: {control}, check: {check}}}'
    bench = start(FP93, others={'last': f'address: 255, unit_id: none, {FP93}'},
                  bus=f'baud: 19200, protocol: shimaden, {dialect}')
    assert bench.exchange(shimaden('R04004', control, check, 255)) == shimaden(
        'R00,001E0078001E00000003', control, check, 255)


def test_shimaden_codes_and_com_mode(start):
    bench = start(FP93, bus='baud: 19200, protocol: shimaden')
    bench.command('poke dut 0x05B1 1')
    bench.command('remove dut 0x05A0 3')
    assert bench.exchange(shimaden('W03000,0064')) == shimaden('W0B')
    assert bench.exchange(b'\x02011W018C0,0001\x03E7\r') == shimaden('W00')
    for text, reply in [('W03000,0064', 'W00'), ('R030', 'R07'), ('R01080', 'R08'),
                        ('R0400A', 'R08'), ('W03000,7000', 'W09'), ('W01820,0064', 'W0A'),
                        ('R05A00', 'R0C'), ('R01040', 'R00,0100')]:
        assert bench.exchange(shimaden(text)) == shimaden(reply)


# What each device refuses: a request's PDU, and how its reply begins.

STRICTNESS = {
    iai(): {'03 9000 0016': '032C', '03 9000 0017': '8302', '03 901E 0002': '8302',
            '03 8400 0002': '8302', '03 9900 0002': '8302', '03 9000 007E': '8303',
            '04 9000 0001': '8401', '06 9000 0001': '8602', '05 0403 0001': '8503',
            '05 0402 FF00': '8502', '05 049F FF00': '8502', '03 3FF0 000F': '031E',
            '03 4000 0001': '8302'},
    iai('pcon-cfb'): {'03 8420 0002': '0304', '03 842E 0002': '0304', '03 841E 0002': '8302'},
    iai('scon-cal'): {'03 9020 0002': '0304', '03 901E 0002': '8302', '03 842A 0002': '0304'},
    iai('scon-press'): {'03 901E 0008': '0310', '03 1000 0002': '8302'},
    iai('rcp6s'): {'03 1010 0002': '030400000000', '06 1011 0001': '8602'},
    METER: {'03 0200 0019': '0332', '03 0200 001A': '8303', '03 0117 0002': '8302',
            '06 010F 0002': '8603', '06 0111 001E': '8603', '06 0212 0001': '8602',
            '05 0300 FF00': '8503', '04 0200 0001': '8401'},
    FP93: {'03 0100 0008': '0310', '03 0107 0002': '8302', '03 0400 000B': '8303',
           '03 0040 0004': '03084650393300000000', '03 0040 0002': '8302', '03 018C 0001': '8302',
           '03 0121 0003': '03067FFE00007FFE', '03 0A5C 0003': '0306', '03 0A5C 0004': '8302',
           '03 088B 0002': '8302', '06 0113 0002': '8602', '06 08A1 0060': '8603',
           '06 0818 0003': '8603', '10 0300 0001 02 0064': '9001'},
    TOKY: {'03 2012 000A': '0314', '03 2000 000B': '8303', '03 201B 0002': '8302',
           '03 2112 000A': '0314', '06 2010 0001': '8602', '06 2000 0FA1': '8603',
           '06 2108 0000': '8603', '06 2011 0032': '8604', '05 2000 0000': '8501'},
    POWER: {'04 0000 004A': '0494', '04 0000 004B': '8402', '03 0064 000E': '031C',
            '03 0000 0004': '8302', '03 012C 0001': '8302', '06 0000 0001': '8602',
            '06 012C 0001': '06012C0001', '08 0000 1234': '0800001234', '05 0000 0000': '8501'},
    BANK + ', max_read: 2': {'03 0010 0002': '030400100011', '03 0011 0002': '8302',
                             '04 0010 0001': '8402', '03 0010 0003': '8303', '2B 0E 01 00': 'AB01'},
}


@pytest.mark.parametrize('device', STRICTNESS)
def test_a_device_refuses_what_its_manual_refuses(start, device):
    bench = start(device)
    expected = STRICTNESS[device]
    assert {pdu: bench.ask(pdu)[:len(reply)] for pdu, reply in expected.items()} == expected
    assert bench.sim.stats('dut')['refused_addresses'] == sum(
        reply in ('8302', '8402', '8502', '8602') for reply in expected.values())


def test_power_meter_ignores_a_request_of_more_than_eight_bytes(start):
    assert start(POWER).exchange(rtu('10 012C 0001 02 0001')) is None


def test_broadcast_reaches_only_devices_that_hear_it(start):
    bench = start(iai(), others={'oven': f'address: 2, {FP93}'})
    assert bench.exchange(rtu('05 0427 FF00', 0)) is None
    assert bench.exchange(rtu('06 0300 0064', 0)) is None
    assert bench.bit(0x9007, 8)
    assert bench.sim.peek('oven', 0x0300) == [1800]


def test_bank_serves_all_tables_to_pymodbus(start):
    points = ', '.join(f'{table}{i}: {{table: {table}, register: {i}}}'
                       for table in ('holding', 'input', 'coil', 'discrete') for i in (4, 5, 6))
    bench = start(f'points: {{{points}}}', bus='baud: 115200, protocol: ascii')
    with ModbusSerialClient(str(bench.port), framer=ModbusAsciiFramer, baudrate=115200,
                            timeout=PATIENCE) as client:
        assert client.read_input_registers(4, 3, slave=1).registers == [4, 5, 6]
        assert client.read_discrete_inputs(4, 3, slave=1).bits[:3] == [False, True, False]
        client.write_coils(4, [True, False], slave=1)
        client.write_coil(6, True, slave=1)
        assert client.read_coils(4, 3, slave=1).bits[:3] == [True, False, True]
        client.write_registers(4, [40, 50], slave=1)
        assert client.read_holding_registers(4, 3, slave=1).registers == [40, 50, 6]


def test_function_17_writes_before_it_reads(start):
    assert start(BANK).ask('17 0010 0002 0011 0001 02 ABCD') == '17040010ABCD'


# The axis

def homed_axis(start, model='generic'):
    bench = start(iai(model))
    bench.coil(0x0427)
    bench.coil(0x0403)
    bench.edge(0x040B)
    until(lambda: bench.bit(0x9005, 4))
    return bench


def move(bench, position, speed=999999, band=10, force=0, flags=0):
    bench.write_many(0x9900, position >> 16, position, 0, band, speed >> 16, speed, 30, force,
                     flags)


def rest(bench):
    until(lambda: not bench.bit(0x9007, 5))
    return bench.number(0x9000)


def test_axis_needs_control_servo_and_homing(start):
    bench = start(iai())
    move(bench, 5000)
    assert bench.read(0x9000, 3) == [0, 0, 0]
    bench.coil(0x0427)
    move(bench, 5000)
    assert bench.read(0x9002) == [0x080]
    bench.edge(0x0407)
    bench.coil(0x0403)
    move(bench, 5000)
    assert bench.read(0x9002) == [0x083]
    bench.edge(0x0407)
    bench.write(0x9800, 1)
    assert bench.read(0x9002) == bench.read(0x0503) == [0x082]
    bench.edge(0x0407)
    bench.coil(0x040A)  # so that the homing cannot end first
    bench.edge(0x040B)
    move(bench, 5000)
    assert bench.read(0x9002) == [0x084]


def test_axis_moves_pauses_stops_and_pushes(start):
    bench = homed_axis(start)
    bench.coil(0x0401)
    bench.coil(0x0408)
    assert bench.exchange(bytes.fromhex('01 03 9005 0001 B90B')) == bytes.fromhex('01030270989C2E')
    bench.coil(0x0401, False)
    move(bench, 5000)
    move(bench, -1000, flags=8)
    move(bench, -1000, flags=8)
    assert rest(bench) == 3000 and bench.bit(0x9005, 3)

    move(bench, 30000, speed=100)
    assert bench.number(0x900A) == 100 and not bench.bit(0x9005, 3)
    bench.write_many(0x9904, 0, 200)
    assert bench.number(0x900A) == 200
    bench.coil(0x040A)
    assert bench.number(0x900A) == 0
    bench.coil(0x040A, False)
    assert bench.number(0x900A) == 200
    bench.coil(0x042C)
    assert 3000 < rest(bench) < 30000

    move(bench, 1000, band=200, force=0x7F, flags=2)
    assert rest(bench) == 1100 and bench.bit(0x9007, 10) and not bench.bit(0x9005, 11)
    move(bench, 40000)
    assert bench.read(0x9002) == [0x0A3]


def test_axis_jogs_inches_teaches_and_starts_entries(start):
    bench = homed_axis(start)
    bench.coil(0x0411)
    bench.edge(0x0416)
    assert rest(bench) == 100
    bench.coil(0x0414)
    bench.write(0x0D03, 700)
    bench.edge(0x0415)
    assert bench.read(0x1000 + 16 * 700, 2) == [0, 100]
    bench.coil(0x0411, False)
    bench.coil(0x0416)
    until(lambda: bench.number(0x9000) > 200)
    bench.coil(0x0416, False)
    assert not bench.bit(0x9007, 5)
    bench.edge(0x040C)
    assert rest(bench) == 100 and bench.read(0x9014) == [700]
    bench.edge(0x041F)
    assert rest(bench) == 0 and bench.bit(0x9006, 0)
    bench.write(0x9800, 768)
    assert bench.read(0x9002) == [0x085]


def test_press_calibrates_and_runs_a_program(start):
    bench = homed_axis(start, 'scon-press')
    bench.coil(0x0426)
    move(bench, 5000)
    until(lambda: bench.bit(0x9005, 2))
    assert bench.number(0x9000) == 0
    bench.coil(0x0426, False)
    bench.coil(0x049B)
    bench.write(0x0D03, 7)
    bench.edge(0x049F)
    until(lambda: bench.bit(0x9024, 2))
    assert bench.read(0x9024, 2) == [0b101, 0b10101] and bench.read(0x9014) == [7]


# The controllers and the meters

@pytest.mark.parametrize('device, sv, pv', [(FP93, 0x0300, 0x0100), (TOKY, 0x2000, 0x2010)])
def test_controller_heats_towards_its_set_point(start, device, sv, pv):
    bench = start(device)
    [before] = bench.read(sv)
    assert abs(bench.read(pv)[0] - before) < 10
    bench.write(sv, 3000)
    until(lambda: bench.peek(pv)[0] > before + 10)


@pytest.mark.parametrize('device, sv, decimals, unit, fahrenheit, raws', [
    (FP93, 0x0300, 0x0113, 0x0110, 1, [18000, 180, 356]),
    (TOKY, 0x2000, 0x2107, 0x2108, 26, [6000, 60, 140])])
def test_decimal_point_and_unit_rescale(start, device, sv, decimals, unit, fahrenheit, raws):
    bench = start(device)
    for address, value, raw in zip([decimals, decimals, unit], [2, 0, fahrenheit], raws):
        bench.command(f'poke dut {address} {value}')
        assert bench.read(sv) == [raw]


def test_fp93_runs_holds_and_advances_a_program(start):
    bench = start(FP93)
    bench.write(0x0818, 2)
    bench.write(0x0802, 2)
    bench.write(0x0982, 2)  # the second of two patterns starts at the third block
    bench.write(0x09A1, 0x0130)
    bench.write(0x0800, 0)
    bench.write(0x0190, 1)
    bench.write(0x0191, 1)
    assert bench.read(0x0120, 7) == [0x8403, 2, 0, 1, 1, 0x0130, 1]
    bench.write(0x0191, 0)
    bench.write(0x0192, 1)
    assert bench.read(0x0120, 5) == [0x8201, 2, 0, 1, 2] and bench.read(0x0101) == [2500]
    bench.write(0x0192, 1)
    assert bench.read(0x0120, 2) == [0x8000, 0x7FFE]


def test_fp93_autotunes_and_takes_a_manual_output(start):
    bench = start(FP93)
    bench.write(0x0184, 1)
    assert bench.read(0x0104) == [1]
    bench.write(0x0184, 0)
    bench.write(0x0185, 1)
    bench.write(0x0182, 425)
    assert bench.read(0x0102, 3) == [425, 0, 2]


def test_toky_stops_and_swaps_bytes(start):
    bench = start(TOKY + ', params: {swap_bytes: true}')
    assert bench.read(0x2000) == [0x5802]
    bench.write(0x2106, 0x0200)
    assert bench.peek(0x2106) == [2] and bench.peek(0x2011) == [0] and bench.bit(0x2118, 7)


def test_flow_totals_rescale_accumulate_and_clear(start):
    bench = start(METER)
    assert bench.number(0x0207, 3) == 678
    bench.write(0x010C, 0)
    assert bench.number(0x0207, 3) == 6780 and bench.peek(0x010A) == [2]
    before = bench.number(0x0204, 3)
    until(lambda: bench.number(0x0204, 3) > before)
    bench.command('poke dut 0x0212 6')
    assert bench.number(0x0207, 3) == bench.number(0x0215) == 67
    bench.coil(0x0300, False)
    assert bench.peek(0x0204, 9) == [0] * 9


def test_flow_meter_stores_what_comes_before_a_bad_value(start):
    bench = start(METER)
    assert bench.ask('10 0108 0003 06 0005 0007 0003') == '9003'
    assert bench.peek(0x0108, 3) == [5, 2, 1]
    bench.coil(0x0301, False)
    assert bench.peek(0x0108, 3) == [0, 2, 2]


def test_flow_meter_replies_from_its_old_address_and_then_moves(start):
    bench = start(METER)
    bench.write(0x0114, 9)
    assert bench.exchange(rtu('03 0114 0001')) is None
    bench.silence = 0.080
    assert bench.ask('03 0114 0001', 9) == '03020009'


def test_power_meter_shows_its_feeder_by_its_ratios(start):
    bench = start(POWER)
    words = bench.read(0, 74, function=4)
    assert words[3] / 10000 * 150 * 4 == pytest.approx(400, abs=5)
    assert words[31] / 100 == pytest.approx(50, abs=0.1)
    bench.command('poke dut 0 8')
    assert bench.peek('input:3')[0] / 10000 * 150 * 8 == pytest.approx(400, abs=5)


# The wire

def test_reply_is_paced_at_the_baud_rate(start):
    bench = start(POWER, bus='baud: 19200, format: 8E1')
    character = 11 / 19200
    traced = bench.send(rtu('04 0000 004A'))
    bench.receive(153)
    assert time.monotonic() >= traced['reply_end']
    assert traced['reply_end'] - traced['t'] == pytest.approx(161 * character + 0.010, abs=1e-5)
    assert (traced['bus'], traced['device'], traced['pdu']) == ('line', 'dut', '040000004A')


def test_flow_meter_ignores_and_counts_a_hurried_request(start):
    bench = start(METER, bus='baud: 9600', others={'tank': f'address: 2, {BANK}'})
    bench.silence = 0.005

    def hurry():  # on a loaded machine we may keep the silence without meaning to
        bench.ask('03 0010 0001', 2)
        return bench.exchange(rtu('03 0212 0001')) is None

    until(hurry)
    assert bench.sim.stats('dut')['broken_silences'] == 1
    assert bench.sim.trace()[-1]['gap'] < 0.135
    bench.silence = 0.045
    assert bench.read(0x0212) == [3]


def test_request_on_the_heels_of_a_reply_breaks_the_silence(start):
    bench = start(BANK, bus='baud: 2400', silence=0)
    until(lambda: bench.read(16) and bench.sim.stats()['broken_silences'])
    assert bench.sim.trace()[-1]['gap'] < 3.5 * 10 / 2400


def test_a_stalled_simulator_does_not_blame_the_master(start):
    bench = start(METER, others={'tank': f'address: 2, {BANK}'})
    bench.command('dead tank')
    bench.sim.process.send_signal(signal.SIGSTOP)
    for frame in rtu('03 0010 0001', 2), rtu('03 0212 0001'):
        time.sleep(0.080)
        os.write(bench.fd, frame)
    bench.sim.process.send_signal(signal.SIGCONT)
    assert bench.receive(7) == rtu('03 02 0003')
    assert bench.sim.stats()['broken_silences'] == 0


def test_bad_frames_are_counted_and_the_line_recovers(start):
    bench = start(BANK)
    os.write(bench.fd, rtu('03 0010 0001')[:-1] + b'\x00')
    until(lambda: bench.sim.stats()['bad_frames'] == 1)
    assert bench.exchange(bytes(range(256)) * 8 + rtu('03 0010 0001')) == rtu('03 02 0010')
    assert bench.sim.stats()['requests'] == 1


# Faults

READ, GOOD = rtu('03 0010 0002'), rtu('03 04 0010 0011')


def test_drop_carries_the_request_out_and_ignore_does_not(start):
    bench = start(BANK, '--fault', 'dut drop count=1 on=writes')
    assert bench.exchange(READ) == GOOD
    assert bench.exchange(rtu('06 0010 0001')) is None
    bench.command('fault line ignore')
    assert bench.exchange(rtu('06 0011 0002')) is None
    bench.command('clear line')
    assert bench.read(16, 2) == [1, 17]
    assert [line['fault'] for line in bench.sim.trace()] == [None, 'drop', 'ignore', None]
    assert bench.sim.stats('dut')['faults_injected'] == 2


def test_delayed_reply_comes_late_and_holds_nothing_up(start):
    bench = start(BANK, '--fault', 'dut delay ms=50 count=1')
    traced = bench.send(READ)
    assert bench.receive(len(GOOD)) == GOOD and time.monotonic() > traced['t'] + 0.050
    bench.command('fault dut delay ms=600000 count=1')
    bench.send(READ)
    assert bench.read(17) == [17]


def test_corrupt_flips_one_bit_and_cut_keeps_the_beginning(start):
    bench = start(BANK, '--fault', 'dut corrupt count=5')
    for _ in range(5):
        difference = int.from_bytes(bench.exchange(READ), 'big') ^ int.from_bytes(GOOD, 'big')
        assert difference.bit_count() == 1
    bench.command('fault dut cut')
    for _ in range(5):
        assert GOOD[:-1].startswith(bench.exchange(READ))


def test_noise_is_a_stray_byte_on_either_side(start):
    bench = start(BANK, '--fault', 'dut noise')
    seen = {bench.send(READ) and bench.receive(len(GOOD) + 1) for _ in range(20)}
    assert seen == {b'\x00' + GOOD, b'\xff' + GOOD, GOOD + b'\x00', GOOD + b'\xff'}


def test_foreign_frame_comes_first_with_other_data(start):
    bench = start(BANK, '--fault', 'dut foreign')
    bench.send(READ)
    foreign = bench.receive(len(GOOD))
    assert foreign == rtu(foreign[1:-2].hex(), foreign[0])
    assert foreign[0] != 1 and foreign[1:3] == GOOD[1:3] and foreign[3:-2] != GOOD[3:-2]
    assert bench.receive(len(GOOD)) == GOOD


def test_misfit_has_a_good_check_but_answers_something_else(start):
    bench = start(BANK, '--fault', 'dut misfit')
    assert {bench.ask('03 0010 0002')[:4] for _ in range(12)} == {'0302', '0306', '0404'}
    assert {bench.ask('06 0010 0002') for _ in range(12)} == {'0600110002', '0600100003'}


@pytest.mark.parametrize('args, bus', [(['--fault', 'line echo'], ''), ([], 'echo: true')])
def test_echo_comes_back_whether_or_not_anyone_answers(start, args, bus):
    bench = start(BANK, *args, bus=bus)
    bench.send(READ)
    assert bench.receive(len(READ + GOOD)) == READ + GOOD
    assert bench.send(rtu('03 0000 0001', 77))['device'] is None
    assert bench.receive(8) == rtu('03 0000 0001', 77)


def test_pieces_make_one_good_reply_that_takes_longer(start):
    bench = start(BANK, '--fault', 'dut pieces')
    traced = bench.send(READ)
    assert bench.receive(len(GOOD)) == GOOD and time.monotonic() > traced['t'] + 2 * 0.016


def test_babble_runs_at_the_baud_rate_until_cleared(start):
    bench = start(BANK)
    began = time.monotonic()
    bench.command('fault dut babble')
    bench.receive(576)
    assert time.monotonic() - began >= 0.050
    bench.command('clear dut')
    while select.select([bench.fd], [], [], 0)[0]:
        os.read(bench.fd, 4096)
    assert bench.exchange(READ) == GOOD


def test_the_seed_decides_which_requests_a_rate_strikes(start):
    def losses(seed):
        bench = start(BANK, '--seed', seed, '--fault', 'dut drop rate=0.5', silence=0)
        lost = [bench.exchange(READ) is None for _ in range(12)]
        bench.sim.stop()
        return lost

    assert losses(5) == losses(5) != losses(6)


# Control, and the process

def test_pins_removals_and_limits_last_until_release(start):
    bench = start(FP93)
    for command in 'poke dut 0x100 0x7FFF', 'remove dut 0x0518', 'limit dut 2':
        bench.command(command)
    assert bench.read(0x0100) == [0x7FFF]
    assert [bench.ask('03 0518 0001'), bench.ask('03 0400 0003')] == ['8302', '8303']
    bench.command('release dut')
    assert bench.read(0x0100, 3)[0] < 2000 and bench.read(0x0518) == [0]


def test_dead_device_is_silent_until_alive(start):
    bench = start(BANK)
    bench.command('dead dut')
    assert bench.exchange(READ) is None
    bench.command('alive line')
    assert bench.exchange(READ) == GOOD


def test_unplug_hangs_up_and_plug_makes_a_new_port(start):
    bench = start(BANK, '--fault', 'dut delay ms=600000 count=1')
    bench.send(READ)
    bench.command('unplug line')
    assert not bench.port.is_symlink() and os.read(bench.fd, 1) == b''
    bench.command('plug line')
    bench.reopen()
    assert bench.exchange(READ) == GOOD


def test_port_is_free_again_after_a_master_dies_holding_it(start):
    bench = start(BANK)
    dying = os.open(bench.port, os.O_RDWR | os.O_NOCTTY)
    fcntl.ioctl(dying, termios.TIOCEXCL)
    os.close(dying)
    until(lambda: fcntl.ioctl(bench.fd, TIOCGEXCL, bytes(4)) == bytes(4))
    bench.reopen()
    assert bench.exchange(READ) == GOOD


def test_a_bad_command_is_explained_and_changes_nothing(start):
    bench = start(BANK)
    for command, why in {
            '': 'no such command', 'peek': 'usage', 'peek line 0': 'no device',
            'plug dut': 'no bus', 'peek dut x:1': 'no table', 'peek dut 65535 2': '65534',
            'poke dut 16 1 65536': '65536', 'poke dut 16 1 2 3': '0x0012',
            'fault dut smoke': 'babble', 'fault dut drop rate=nan': '0 to 1',
            'fault dut drop x=1': 'no option', 'x' * 5000: '4096 bytes'}.items():
        with pytest.raises(SimulatorError, match=why):
            bench.command(command)
    assert bench.exchange(READ) == GOOD


@pytest.mark.parametrize('source', ['null', 'file', 'pipe'])
def test_end_of_input_neither_ends_it_nor_makes_it_spin(tmp_path, source):
    config = write_config(tmp_path, {'dut': f'address: 1, {BANK}'})
    (tmp_path / 'tty').symlink_to(tmp_path / 'gone')
    (tmp_path / 'commands').write_text('stats')
    with open(tmp_path / 'commands') as file, subprocess.Popen(
            [BINARY, config], stdout=subprocess.PIPE,
            stdin={'null': subprocess.DEVNULL, 'file': file, 'pipe': subprocess.PIPE}[source],
    ) as process:
        try:
            assert process.stdout.readline() == b'ready\n'
            if source == 'file':
                assert json.loads(process.stdout.readline()[3:])['requests'] == 0
            if source == 'pipe':
                process.stdin.close()

            def naps():  # a process that spins takes none
                status = Path(f'/proc/{process.pid}/status').read_text()
                return int(status.split('\nvoluntary_ctxt_switches:')[1].split()[0])

            before = naps()
            until(lambda: naps() > before + 5)
            assert (tmp_path / 'tty').is_char_device()
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0 and not (tmp_path / 'tty').is_symlink()


def test_exit_status_tells_bad_usage_from_a_port_that_is_taken(tmp_path):
    config = write_config(tmp_path, {'dut': f'address: 1, {BANK}'})
    (tmp_path / 'tty').write_text('precious')
    for args, status, words in [
            (['--version'], 0, 'rtugate-sim'), ([], 2, 'Usage'), (['--seed', 'x', config], 2, 'x'),
            ([tmp_path / 'none.yaml'], 2, 'none.yaml'), (['--fault', 'a drop', config], 2, "'a'"),
            ([config], 1, 'no link to a pty')]:
        result = subprocess.run([BINARY, *args], capture_output=True, text=True, timeout=PATIENCE)
        assert result.returncode == status and words in result.stdout + result.stderr
    assert (tmp_path / 'tty').read_text() == 'precious'
