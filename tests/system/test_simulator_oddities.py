"""The simulator on the network, its odd devices and peers, and devices with their own baud rate."""

import contextlib
import os
import select
import socket
import struct
import subprocess
import termios
import time

import pytest

from bare_line import BANK, GOOD, METER, READ, Bench, rtu
from rig import FIVE, PATIENCE, SIMULATOR, bank, free_port, until
from simulator import SimulatorError

ASK, ANSWER = '03 0010 0002', '03 04 0010 0011'  # of a plain bank
WRITE = '06 0010 0007'
NEVER = 'ms=600000'


def mbap(pdu, unit=1, transaction=7):
    body = bytes([unit]) + bytes.fromhex(pdu)
    return struct.pack('>HHH', transaction, 0, len(body)) + body


def receive(master, count):
    data = b''
    while len(data) < count:
        data += (piece := master.recv(count - len(data)))
        assert piece, 'the connection was closed'
    return data


def closes(master):
    """Waits for the end of the connection; false if a byte comes first."""
    with contextlib.suppress(ConnectionResetError):
        return master.recv(1) == b''
    return True


def configure(rig, port, devices=None, **bus):
    rig.configure(devices or {'dut': bank()}, buses={'net': {'port': port, **bus}}, mqtt=False,
                  tcp=False)


class Network:
    """A simulator with the bus `net`, on which the plain bank `dut` has address 1."""

    def __init__(self, rig, scheme='tcp', devices=None, host='127.0.0.1', **bus):
        self.rig, self.scheme, self.port = rig, scheme, free_port()
        self.frame = rtu if scheme == 'rtu+tcp' else mbap
        configure(rig, f'{scheme}://{host}:{self.port}', devices, **bus)
        self.sim = rig.start_simulator('--network')
        self.command = self.sim.command

    def connect(self):
        kind = socket.SOCK_DGRAM if self.scheme == 'udp' else socket.SOCK_STREAM
        master = self.rig.cleanup.enter_context(socket.socket(type=kind))
        master.settimeout(PATIENCE)
        master.connect(('127.0.0.1', self.port))
        return master

    def counts(self, name, count):
        until(lambda: self.sim.stats()[name] == count, f'{count} {name}')

    def send(self, master, pdu, unit=1):
        """Returns the request's line of the trace."""
        seen = self.sim.stats()['requests']
        master.sendall(self.frame(pdu, unit))
        self.counts('requests', seen + 1)
        return self.sim.trace()[-1]

    def check(self, master, pdu=ASK, answer=ANSWER, unit=1):
        master.sendall(self.frame(pdu, unit))
        assert receive(master, len(self.frame(answer))) == self.frame(answer, unit)


with_connections = pytest.mark.parametrize('scheme', ['tcp', 'rtu+tcp'])


# The network

def test_every_model_answers_mbpoll_over_tcp(rig):
    net = Network(rig, devices=FIVE, host='localhost')
    for name, table, address in [('axis', 4, 0x9000), ('air', 4, 0x0212), ('oven', 4, 0x0300),
                                 ('dryer', 4, 0x2100), ('mains', 3, 0)]:
        subprocess.run(['mbpoll', '-1', '-0', '-o', '10', '-a', str(FIVE[name]['address']),
                        '-t', str(table), '-r', str(address), '-p', str(net.port), '127.0.0.1'],
                       check=True, timeout=PATIENCE)
        assert net.sim.stats(name)['replies'] == 1


def test_it_listens_only_on_loopback(rig):
    # The port is held, so that a simulator that did try to listen there would fail.
    with socket.create_server(('127.0.0.1', 0)) as holder:
        for host, status, words in [('0.0.0.0', 2, 'not a loopback address'),
                                    ('name.invalid', 2, 'not a loopback address'),
                                    ('127.0.0.1', 1, 'cannot listen')]:
            configure(rig, f'tcp://{host}:{holder.getsockname()[1]}')
            result = subprocess.run([SIMULATOR, '--network', rig.path], capture_output=True,
                                    text=True, timeout=PATIENCE)
            assert result.returncode == status and words in result.stderr
            assert 'Sanitizer' not in result.stderr


@pytest.mark.parametrize('scheme', ['tcp', 'udp', 'rtu+tcp'])
def test_each_reply_goes_to_the_master_that_asked(rig, scheme):
    net = Network(rig, scheme)
    first, second = net.connect(), net.connect()
    first.sendall(net.frame(ASK))
    net.check(second, '03 0020 0001', '03 02 0020')
    assert receive(first, len(net.frame(ANSWER))) == net.frame(ANSWER)
    assert {each['connection'] for each in net.sim.trace()} == (
        {None} if scheme == 'udp' else {1, 2})


@with_connections
def test_a_reply_is_lost_with_its_connection(rig, scheme):
    net = Network(rig, scheme)
    net.command('fault dut stall ms=100 count=1')
    with net.connect() as gone:
        net.send(gone, '03 0020 0002')
    net.counts('open_connections', 0)
    net.check(net.connect())
    stats = net.sim.stats('dut')
    assert (stats['connections'], stats['open_connections'], stats['most_in_flight']) == (2, 1, 1)


def test_pipelined_requests_wait_at_the_same_time(rig):
    net = Network(rig, devices={'dut': bank(timing={'reply': '50ms'})})
    master = net.connect()
    master.sendall(b''.join(mbap(ASK, 1, number) for number in range(8)))
    assert receive(master, 8 * 13) == b''.join(mbap(ANSWER, 1, number) for number in range(8))
    for traced in net.sim.trace():
        assert traced['reply_end'] - traced['t'] == pytest.approx(0.050, abs=1e-5)
        assert time.monotonic() >= traced['reply_end'] and traced['gap'] is None
    assert net.sim.stats()['most_in_flight'] == 8

    master.sendall(b''.join(mbap(ASK, 1, number) for number in range(2000)))
    assert receive(master, 2000 * 13) == b''.join(mbap(ANSWER, 1, number) for number in range(2000))
    assert net.sim.stats()['broken_silences'] == 0


def test_only_the_header_tells_where_a_tcp_request_ends(rig):
    net = Network(rig)
    master, other = net.connect(), net.connect()
    request = mbap(f'10 0020 0007 0E {mbap(ASK).hex()} 0000')  # its data looks like a request
    master.sendall(request[:-2])
    net.check(other)
    master.sendall(request[-2:])
    assert receive(master, 12) == mbap('10 0020 0007')
    master.sendall(bytes.fromhex('0007 0001 0006 01' + ASK))
    assert closes(master) and net.sim.stats()['bad_frames'] == 1


def test_an_unfinished_datagram_is_a_bad_frame(rig):
    net = Network(rig, 'udp')
    master = net.connect()
    master.send(mbap(ASK)[:-1])
    net.check(master)
    assert net.sim.stats()['bad_frames'] == 1


@pytest.mark.parametrize('address', [0, 1])
def test_unit_0_is_a_broadcast_unless_a_device_has_it(rig, address):
    net = Network(rig, devices={'dut': bank(address)})
    reply = net.send(net.connect(), WRITE, 0)['reply']
    assert reply == (None if address else mbap(WRITE, 0).hex().upper())
    assert net.sim.peek('dut', 16) == [7] and net.sim.stats()['broadcasts'] == address


def test_rtu_over_tcp_is_paced_and_judged_as_a_serial_line(rig):
    net = Network(rig, 'rtu+tcp', baud=9600)
    master = net.connect()
    net.check(master)
    traced = net.sim.trace()[0]
    assert time.monotonic() >= traced['reply_end']
    assert traced['reply_end'] - traced['t'] == pytest.approx(17 * 10 / 9600 + 0.001, abs=1e-5)
    until(lambda: net.check(master) or net.sim.stats()['broken_silences'])
    net.command('fault net babble')
    receive(master, 10)


def test_connections_beyond_the_limit_are_closed(rig):
    net = Network(rig)
    masters = [net.connect() for _ in range(65)]
    assert closes(masters[64]) and net.sim.stats()['open_connections'] == 64
    net.check(masters[63])


@pytest.mark.parametrize('scheme', ['tcp', 'udp'])
def test_unplug_closes_the_sockets_and_plug_listens_again(rig, scheme):
    net = Network(rig, scheme)
    master = net.connect()
    net.command(f'fault dut stall {NEVER} count=1')
    net.send(master, ASK)
    net.command('unplug net')
    assert scheme == 'udp' or closes(master)
    with pytest.raises(ConnectionRefusedError):
        net.check(net.connect())
    net.command('plug net')
    net.check(net.connect())


@with_connections
def test_a_hung_connection_stays_open_and_silent(rig, scheme):
    net = Network(rig, scheme)
    hung = net.connect()
    net.check(hung)
    net.command('hang net')
    assert net.send(hung, WRITE)['reply'] is None
    net.check(net.connect())
    assert net.sim.stats()['open_connections'] == 2 and not select.select([hung], [], [], 0)[0]


def test_the_faults_of_a_device_work_on_tcp(rig):
    net = Network(rig)
    master = net.connect()
    net.command('fault dut stall ms=30 count=1')
    master.sendall(mbap(ASK, 1, 1) + mbap(ASK, 1, 2))
    assert receive(master, 26) == mbap(ANSWER, 1, 1) + mbap(ANSWER, 1, 2)
    net.command('fault dut foreign count=1')
    net.send(master, ASK)
    assert receive(master, 13)[6] != 1 and receive(master, 13) == mbap(ANSWER)
    net.command('fault dut twice ms=10 count=1')
    net.send(master, ASK)
    assert receive(master, 26) == 2 * mbap(ANSWER)
    net.command(f'fault dut delay {NEVER} count=1')
    net.send(master, '03 0020 0001')
    net.check(master)


def test_what_cannot_happen_on_a_port_is_refused(rig):
    rig.configure({'dut': bank(bus='tcp')}, mqtt=False, tcp=False, buses={
        'tcp': {'port': f'tcp://127.0.0.1:{free_port()}'},
        'udp': {'port': f'udp://127.0.0.1:{free_port()}'},
        'pty': {'port': str(rig.folder / 'tty'), 'protocol': 'shimaden'}})
    sim = rig.start_simulator('--network')
    for command, why in {
            'fault tcp fifo': 'only for local', 'fault udp corrupt': 'only for local',
            'fault udp hang_up': 'only for tcp', 'fault pty shy': 'only for tcp',
            'hang udp': 'only for tcp', 'fault dut one_shot': 'whole bus',
            'fault pty wrong field=length': 'only for tcp', 'fault pty wide': 'only for Modbus',
            'fault dut wrong': 'needs field', 'fault dut wrong field=crc': 'write_echo',
            'fault dut refuse code=0': '1 to 255', 'fault pty fifo bytes=0': 'from 1'}.items():
        with pytest.raises(SimulatorError, match=why):
            sim.command(command)


# Peers that close the connection

@with_connections
def test_hang_up_on_a_bus_strikes_only_absent_units(rig, scheme):
    net = Network(rig, scheme)
    net.command('fault net hang_up')
    master = net.connect()
    net.check(master)
    assert net.send(master, ASK, 9)['fault'] == 'hang_up' and closes(master)
    net.command('dead dut')
    assert net.send(master := net.connect(), ASK) and closes(master)
    for command in 'alive dut', 'clear net', 'fault dut hang_up count=1':
        net.command(command)
    assert net.send(master := net.connect(), WRITE) and closes(master)
    net.check(net.connect())


@with_connections
def test_one_shot_closes_after_the_whole_first_reply(rig, scheme):
    net = Network(rig, scheme)
    net.command('fault net one_shot')
    for _ in range(3):
        net.check(master := net.connect())
        assert closes(master)
    net.command('fault net one_shot ms=50')
    (master := net.connect()).sendall(net.frame(ASK) + net.frame(WRITE))
    assert receive(master, len(net.frame(ANSWER))) == net.frame(ANSWER) and closes(master)
    assert time.monotonic() >= net.sim.trace()[3]['reply_end'] + 0.050
    assert net.sim.stats()['writes'] == 1 and net.sim.peek('dut', 16) == [16]


def test_shy_closes_only_on_an_early_request(rig):
    net = Network(rig)
    net.command(f'fault net shy {NEVER}')
    assert net.send(master := net.connect(), WRITE)['fault'] == 'shy' and closes(master)
    net.command('fault net shy ms=20')
    master = net.connect()
    net.counts('connections', 2)
    time.sleep(0.020)
    net.check(master)


# Odd devices

def test_mute_is_silent_in_place_of_an_exception(rig):
    bench = Bench(rig, BANK, '--fault', 'dut mute')
    for pdu in '03 0000 0001', '03 0010 007E', '11':
        assert bench.exchange(rtu(pdu)) is None
    assert bench.exchange(READ) == GOOD
    assert [bench.sim.stats()[name] for name in ('faults_injected', 'exceptions')] == [3, 0]


def test_refuse_does_not_carry_the_request_out(rig):
    bench = Bench(rig, BANK, '--fault', 'dut refuse count=1')
    assert bench.ask(WRITE) == '8606' and bench.read(16) == [16]
    bench.command('fault dut refuse code=2')
    assert bench.ask(ASK) == '8302' and bench.sim.stats()['refused_addresses'] == 1


def test_zero_strikes_only_the_data_of_a_read(rig):
    bench = Bench(rig, BANK, '--fault', 'dut zero count=1')
    bench.write(16, 7)
    assert [bench.read(16, 2), bench.read(16, 2)] == [[0, 0], [7, 17]]


def test_lag_shows_the_old_contents_for_a_while(rig):
    bench = Bench(rig, 'max_read: 125', '--fault', f'dut lag {NEVER}')
    bench.write(16, 7), bench.write_many(16, 8, 9), bench.coil(2)
    bench.command('poke dut 18 5')
    assert bench.read(16, 3) == [16, 17, 5] and bench.peek(16, 3) == [8, 9, 5]
    assert bench.ask('01 0002 0001') == '010100'
    bench.command('clear dut')
    assert bench.read(16, 2) == [8, 9]
    bench.command('fault dut lag ms=50')
    bench.write(16, 1)
    written = bench.sim.trace()[-1]['t']
    until(lambda: bench.read(16) == [1])
    assert bench.sim.trace()[-1]['t'] >= written + 0.050


def test_wide_gives_two_words_for_a_register(rig):
    bench = Bench(rig, 'max_read: 125', '--fault', 'dut wide')
    bench.command('remove dut 1017')
    assert bench.ask(ASK) == '0308' '001003F8' '00110000'
    assert bench.ask('04 FFFF 0001') == '0404FFFF0000' and bench.ask('01 0001 0001') == '010101'
    assert bench.ask('03 0000 003E')[:4] == '03F8' and bench.ask('03 0000 003F') == '8303'


def test_wrong_spoils_one_field_of_a_tcp_reply(rig):
    net = Network(rig, devices={'dut': {'address': 1}, 'last': {'address': 255}})
    master = net.connect()
    for field, unit, pdu, reply in [
            ('transaction_id', 1, ASK, mbap(ANSWER, 1, 0)), ('unit_id', 1, ASK, mbap(ANSWER, 255)),
            ('unit_id', 255, ASK, mbap(ANSWER, 254)),
            ('length', 1, ASK, bytes.fromhex('0007 0000 0008 01' + ANSWER)),
            ('byte_count', 1, ASK, mbap('03 02 0010 0011')),
            ('byte_count', 1, '01 0000 0008', mbap('01 00 AA')),
            ('write_echo', 1, ASK, mbap(ANSWER)),
            ('unit_id field=transaction_id', 1, ASK, mbap(ANSWER, 255, 0)),
            ('byte_count', 1, WRITE, mbap(WRITE)), ('write_echo', 1, WRITE, mbap('06 0010 FFF8'))]:
        net.command(f'fault net wrong field={field}')
        master.sendall(mbap(pdu, unit))
        assert receive(master, len(reply)) == reply


def test_wrong_keeps_the_checksum_good(rig):
    bench = Bench(rig, BANK, '--fault', 'dut wrong field=unit_id field=byte_count field=write_echo')
    assert bench.exchange(READ) == rtu('03 02 0010 0011', 255)
    assert bench.exchange(rtu('10 0010 0001 02 0007')) == rtu('10 0010 FFFE', 255)


def test_twice_repeats_the_reply_later(rig):
    bench = Bench(rig, BANK, '--fault', 'dut twice ms=30')
    traced = bench.send(READ)
    assert bench.receive(2 * len(GOOD)) == 2 * GOOD
    assert time.monotonic() >= traced['reply_end'] + 0.030


@pytest.mark.parametrize('option, ends, idle', [('', {9}, 4), ('bytes=4', {4, 8, 9}, 4),
                                                ('bytes=3', {3, 6, 9}, 0)])
def test_fifo_hands_over_whole_pieces(rig, option, ends, idle):
    net = Network(rig, 'rtu+tcp', baud=4800)
    net.command(f'fault dut fifo {option}')
    (master := net.connect()).sendall(READ)
    heard, character = b'', 10 / 4800
    while len(heard) < len(GOOD):
        heard += master.recv(100)
        now, traced = time.monotonic(), net.sim.trace()[0]
        assert len(heard) in ends and now >= traced['t'] + (8 + len(heard)) * character
    assert heard == GOOD and now >= traced['reply_end']
    assert traced['reply_end'] - traced['t'] == pytest.approx((17 + idle) * character + 0.001,
                                                              abs=1e-5)


def test_pause_comes_in_the_middle_of_the_reply(rig):
    bench = Bench(rig, BANK, '--fault', 'dut pause ms=30')
    traced = bench.send(READ)
    assert bench.receive(len(GOOD)) == GOOD and time.monotonic() >= traced['t'] + 0.030
    bench.command(f'fault dut pause {NEVER}')
    bench.send(READ)
    assert bench.receive(4) == GOOD[:4] and not select.select([bench.fd], [], [], 0.010)[0]


# A device's own line settings

def set_line(bench, speed, stop_bits=1):
    settings = termios.tcgetattr(bench.fd)
    settings[2] = settings[2] & ~termios.CSTOPB | (termios.CSTOPB if stop_bits == 2 else 0)
    settings[4] = settings[5] = speed
    termios.tcsetattr(bench.fd, termios.TCSANOW, settings)


def test_a_device_is_paced_and_judged_at_its_own_rate(rig):
    bench = Bench(rig, f'{BANK}, baud: 2400, format: 8E1',
                  others={'air': f'address: 2, {METER}, baud: 38400, format: 8N2'})
    assert bench.ask('03 0115 0003', 2) == '0306' '0002' '0001' '0000'  # its codes for those

    def judged_at_2400():  # a silence that would do at the bus's rate
        bench.read(16, 2)
        before = bench.sim.stats('dut')['broken_silences']
        bench.read(16, 2)
        broke = bench.sim.stats('dut')['broken_silences'] > before
        return broke and bench.sim.trace()[-1]['gap'] > 0.00175

    until(judged_at_2400)
    traced = bench.sim.trace()[-1]
    assert traced['reply_end'] - traced['t'] == pytest.approx(17 * 11 / 2400 + 0.005, abs=1e-5)


def test_match_baud_compares_each_devices_rate_and_stop_bits(rig):
    bench = Bench(rig, f'{BANK}, baud: 38400, format: 8N2', '--match-baud',
                  others={'tank': f'address: 2, {BANK}'})
    for missed, settings in enumerate([(termios.B38400, 1), (termios.B115200, 2)], 1):
        set_line(bench, *settings)
        os.write(bench.fd, READ)
        until(lambda: bench.sim.stats('dut')['wrong_baud'] == missed)
    assert bench.sim.stats()['requests'] == 0 and bench.sim.trace() == []
    set_line(bench, termios.B115200)
    assert bench.exchange(rtu(ASK, 2)) == rtu(ANSWER, 2)
    set_line(bench, termios.B38400, 2)
    assert bench.exchange(READ) == GOOD

    bench.send(rtu(WRITE, 0))
    assert bench.peek(16) == [7] and bench.sim.peek('tank', 16) == [16]
    assert [bench.sim.stats(name)['wrong_baud'] for name in ('dut', 'tank', 'line')] == [2, 1, 2]
