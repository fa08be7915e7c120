"""Habits that users of other Modbus software have reported of real devices. Each test names its
report. None of the devices was at hand: the peers here play what the reports describe."""

import contextlib
import socket
import struct
import threading

import pytest

from rig import bank, free_port, until

TWINS = {'a': {'register': 10, 'access': 'rw'}, 'b': {'register': 100}}


def crc(frame):
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return struct.pack('<H', value)


def rtu(pdu):
    return b'\x01' + pdu + crc(b'\x01' + pdu)


def mbap(request, pdu, extra=0):
    return request[:4] + struct.pack('>HB', len(pdu) + 1 + extra, 1) + pdu


def plain(pdu):
    """Register N holds N."""
    start, count = struct.unpack('>HH', pdu[1:5])
    if pdu[0] not in (3, 4):
        return pdu[:5]
    return struct.pack(f'>BB{count}H', pdu[0], 2 * count, *range(start, start + count))


def play(rig, scheme, answer, greeting=b'', points=None, **bus):
    """`answer` gets a request and its PDU, and gives the bytes to send."""
    server = socket.create_server(('127.0.0.1', free_port()))
    rig.cleanup.callback(server.close)
    rig.asked = []

    def serve(client):
        with contextlib.suppress(OSError), client, client.makefile('rb') as stream:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.sendall(greeting)
            while request := stream.read(12 if scheme == 'tcp' else 8):
                rig.asked.append(request[7:] if scheme == 'tcp' else request[1:-2])
                client.sendall(answer(request, rig.asked[-1]))

    def accept():
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=serve, args=[server.accept()[0]], daemon=True).start()
    threading.Thread(target=accept, daemon=True).start()
    port = f'{scheme}://127.0.0.1:{server.getsockname()[1]}'
    rig.configure({'plc': bank(points=points or TWINS, ranges=[], interval='10ms')},
                  bus={'port': port, 'timeout': '500ms', **bus})
    rig.start_broker(), rig.start_gateway()


def excuse(rig, word):
    rig.gateway.said(f'"lenient: [{word}]"')
    rig.config['buses']['line1']['lenient'] = [word]
    rig.reload()


def assert_works(rig):
    rig.mqtt.values('plc', a=10, b=100)
    count, timeouts = len(rig.asked), rig.status()['buses'][0]['exchanges']['timeout']
    until(lambda: len(rig.asked) > count + 40)
    assert rig.mqtt.set('plc', 'a', 10)['ok']
    assert rig.status()['buses'][0]['exchanges']['timeout'] == timeouts
    assert all(state['values']['a'] in (10, None) and state['values']['b'] in (100, None)
               for state in rig.mqtt.all('plc/state'))


def test_the_bytes_of_the_crc_are_swapped(rig):
    """Marstek Venus E: https://github.com/evcc-io/evcc/issues/18653"""
    assert crc(bytes.fromhex('01 03 04 000b 0200'))[::-1].hex() == '918a'
    play(rig, 'rtu+tcp', lambda _, pdu: rtu(plain(pdu))[:-2] + rtu(plain(pdu))[:-3:-1])
    excuse(rig, 'crc_order')
    assert_works(rig)


def test_the_byte_count_takes_two_bytes(rig):
    """SKI 780: https://github.com/pymodbus-dev/pymodbus/issues/1542"""
    assert rtu(bytes.fromhex('03 0002 1781')).hex() == '0103000217812b9a'
    play(rig, 'rtu+tcp', lambda _, pdu: rtu(plain(pdu) if pdu[0] == 6 else
                                            pdu[:1] + b'\0' + plain(pdu)[1:]))
    excuse(rig, 'two_byte_count')
    assert_works(rig)


@pytest.mark.parametrize('in_flight', [1, 4])
def test_a_greeting_and_heartbeats_lie_between_the_replies(rig, in_flight):
    """https://github.com/sourceperl/pyModbusTCP/issues/70 and
    https://github.com/node-modbus/stream/issues/17"""
    play(rig, 'tcp', lambda request, pdu: b'\xFF' * (request[1] % 4) + mbap(request, plain(pdu)) +
         b'\xFF' * (request[1] % 3), greeting=b'Welcome', in_flight=in_flight)
    assert_works(rig)


@pytest.mark.parametrize('in_flight', [1, 4])
def test_a_second_reply_has_the_same_transaction_id(rig, in_flight):
    """Tasmota's bridge: https://github.com/arendst/Tasmota/pull/22223"""
    play(rig, 'tcp', lambda request, pdu: mbap(request, plain(pdu)) +
         mbap(request, bytes.fromhex('06 2000 0006')), in_flight=in_flight)
    assert_works(rig)


def test_frames_of_a_makers_own_function_come_unasked(rig):
    """Huawei SUN2000: https://github.com/wlcrs/huawei_solar/issues/135"""
    unasked = rtu(bytes.fromhex('41 33 11 0005 b7ef01 b7fc01 b7fe01 b88a02 baa501'))
    play(rig, 'rtu+tcp', lambda _, pdu: unasked + rtu(plain(pdu)))
    assert_works(rig)


def test_an_absent_address_gets_exception_01_and_half_a_value_02(rig):
    """Growatt: https://github.com/0xAHA/Growatt_ModbusTCP/issues/403, and
    Alfen: https://github.com/ThaStealth/alfen_modbus/issues/40"""
    def answer(request, pdu):
        start, count = struct.unpack('>HH', pdu[1:])
        code = 2 if start % 4 or count % 4 else 1 if start <= 40 < start + count else 0
        return mbap(request, bytes([0x83, code]) if code else plain(pdu))
    play(rig, 'tcp', answer, points={f'p{n}': {'register': n, 'type': 'u64'}
                                     for n in range(0, 200, 4)})
    state = rig.mqtt.latest('plc/state', lambda state: state['quality'] == {'p40': 'rejected'})
    assert state['values']['p44'] == 44 << 48 | 45 << 32 | 46 << 16 | 47


def test_only_exceptions_have_a_length_that_is_one_too_many(rig):
    """Marstek Venus D: https://github.com/tiagocoutinho/modbus-proxy/pull/62"""
    play(rig, 'tcp', lambda request, pdu: mbap(request, b'\x83\x02', 1) if pdu[2] == 50 else
         mbap(request, plain(pdu)), points={**TWINS, 'ghost': {'register': 50}})
    excuse(rig, 'length')
    rig.gateway.said('the read of ghost (holding 0x0032) is refused with 02')
    assert_works(rig)


def test_with_requests_under_way_together_a_message_that_is_cut_short_is_not_filled_up(rig):
    """From no report: this is the worst that a wrong length can do."""
    play(rig, 'tcp', lambda request, pdu:
         mbap(request, plain(pdu))[:-2 if request[1] % 7 == 0 else None],
         in_flight=4, timeout='100ms')
    until(lambda: len(rig.asked) > 100)
    assert rig.status()['buses'][0]['exchanges']['timeout'] > 0
    assert all(state['values']['a'] in (10, None) and state['values']['b'] in (100, None)
               for state in rig.mqtt.all('plc/state'))
