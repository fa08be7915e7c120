"""What each simulated device answers and refuses. Expected frames are the manuals' own."""

import functools
import operator

import pytest
from pymodbus.client import ModbusSerialClient
from pymodbus.framer.ascii_framer import ModbusAsciiFramer

from bare_line import BANK, FP93, METER, POWER, TOKY, Bench, iai, rtu
from rig import PATIENCE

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
def test_rtu_examples_of_the_manuals(rig, device):
    bench = Bench(rig, device)
    for step in EXAMPLES[device]:
        if isinstance(step, str):
            bench.command(step)
        else:
            request, reply = step
            assert bench.exchange(bytes.fromhex(request)) == bytes.fromhex(
                request if reply == '=' else reply)


def test_ascii_examples_of_the_iai_manual(rig):
    bench = Bench(rig, iai(), bus='baud: 115200, protocol: ascii')
    bench.command('poke dut 0x9000 0 5000')
    assert bench.exchange(b':0103900000026A\r\n') == b':010304000013885D\r\n'
    assert bench.exchange(b':01050403FF00F4\r\n') == b':01050403FF00F4\r\n'


def test_ascii_examples_of_the_fp93_manual(rig):
    bench = Bench(rig, FP93, bus='baud: 19200, format: 7E1, protocol: ascii')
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
def test_shimaden_example_in_each_dialect(rig, control, check):
    dialect = f'shimaden: {{control: {control}, check: {check}}}'
    bench = Bench(rig, FP93, others={'last': f'address: 255, unit_id: none, {FP93}'},
                  bus=f'baud: 19200, protocol: shimaden, {dialect}')
    assert bench.exchange(shimaden('R04004', control, check, 255)) == shimaden(
        'R00,001E0078001E00000003', control, check, 255)


def test_shimaden_codes_and_com_mode(rig):
    bench = Bench(rig, FP93, bus='baud: 19200, protocol: shimaden')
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
    iai('scon-press'): {'03 901E 0008': '0310', '03 1000 0002': '8302', '06 9800 0001': '8602',
                        '05 040C FF00': '8502', '05 0415 FF00': '8502', '05 041F FF00': '8502',
                        '05 0416 0000': '0504160000'},
    iai('rcp6s'): {'03 1010 0002': '030400000000', '06 1011 0001': '8602'},
    METER: {'03 0200 0019': '0332', '03 0200 001A': '8303', '03 0117 0002': '8302',
            '06 010F 0002': '8603', '06 0111 001F': '8603', '06 0212 0001': '8602',
            '05 0300 FF00': '8503', '04 0200 0001': '8401'},
    FP93: {'03 0100 0008': '0310', '03 0107 0002': '8302', '03 0400 000B': '8303',
           '03 0040 0004': '03084650393300000000', '03 0040 0002': '8302', '03 018C 0001': '8302',
           '03 0121 0003': '03067FFE00007FFE', '03 0A5C 0003': '0306', '03 0A5C 0004': '8302',
           '03 088B 0002': '8302', '06 0113 0002': '8602', '06 08A1 0060': '8603',
           '06 0818 0003': '8603', '10 0300 0001 02 0064': '9001', '06 0300 1F40': '0603001F40',
           '06 0300 1F41': '8603', '06 0300 FFFF': '8603', '06 0801 0001': '0608010001',
           '06 0112 0001': '8602'},
    TOKY: {'03 2012 000A': '0314', '03 2000 000B': '8303', '03 201B 0002': '8302',
           '03 2112 000A': '0314', '06 2010 0001': '8602', '06 2000 0FA1': '8603',
           '06 2108 0000': '8603', '06 2011 0032': '8604', '05 2000 0000': '8501',
           '06 2000 0FA0': '0620000FA0', '06 2000 FFFF': '8603'},
    POWER: {'04 0000 004A': '0494', '04 0000 004B': '8402', '03 0064 000E': '031C',
            '03 0000 0004': '8302', '03 012C 0001': '8302', '06 0000 0001': '8602',
            '06 012C 0001': '06012C0001', '08 0000 1234': '0800001234', '05 0000 0000': '8501'},
    BANK + ', max_read: 2': {'03 0010 0002': '030400100011', '03 0011 0002': '8302',
                             '04 0010 0001': '8402', '03 0010 0003': '8303', '2B 0E 01 00': 'AB01',
                             '05 0010 FF00': '8502', '05 0010 0001': '8503'},
}


@pytest.mark.parametrize('device', STRICTNESS)
def test_a_device_refuses_what_its_manual_refuses(rig, device):
    bench = Bench(rig, device)
    expected = STRICTNESS[device]
    assert {pdu: bench.ask(pdu)[:len(reply)] for pdu, reply in expected.items()} == expected
    assert bench.sim.stats('dut')['refused_addresses'] == sum(
        reply in ('8302', '8402', '8502', '8602') for reply in expected.values())


def test_power_meter_ignores_a_request_of_more_than_eight_bytes(rig):
    assert Bench(rig, POWER).exchange(rtu('10 012C 0001 02 0001')) is None


def test_broadcast_reaches_only_devices_that_hear_it(rig):
    bench = Bench(rig, iai(), others={'oven': f'address: 2, {FP93}'})
    assert bench.exchange(rtu('05 0427 FF00', 0)) is None
    assert bench.exchange(rtu('06 0300 0064', 0)) is None
    assert bench.bit(0x9007, 8)
    assert bench.sim.peek('oven', 0x0300) == [1800]


def test_bank_serves_all_tables_to_pymodbus(rig):
    points = ', '.join(f'{table}{i}: {{table: {table}, register: {i}}}'
                       for table in ('holding', 'input', 'coil', 'discrete') for i in (4, 5, 6))
    bench = Bench(rig, f'points: {{{points}}}', bus='baud: 115200, protocol: ascii')
    with ModbusSerialClient(str(bench.port), framer=ModbusAsciiFramer, baudrate=115200,
                            timeout=PATIENCE) as client:
        assert client.read_input_registers(4, 3, slave=1).registers == [4, 5, 6]
        assert client.read_discrete_inputs(4, 3, slave=1).bits[:3] == [False, True, False]
        client.write_coils(4, [True, False], slave=1)
        client.write_coil(6, True, slave=1)
        assert client.read_coils(4, 3, slave=1).bits[:3] == [True, False, True]
        client.write_registers(4, [40, 50], slave=1)
        assert client.read_holding_registers(4, 3, slave=1).registers == [40, 50, 6]


def test_function_17_writes_before_it_reads(rig):
    assert Bench(rig, BANK).ask('17 0010 0002 0011 0001 02 ABCD') == '17040010ABCD'
