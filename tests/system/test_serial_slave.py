"""modbus_rtu: the gateway as a slave on a second port."""

import re
import signal
import subprocess
import time

from rig import bank, until
from wire import End, Wire, rtu

MAPS = {100: [{'register': 0, 'point': 'tank.a', 'type': 'f32', 'fallback': 'error'},
              {'register': 2, 'value': 731}]}
PROBE = '01 03 000B 0001', '01 03 02 000B'


def start(rig, port, tank=None, bus=None, **keys):
    slave = {'port': port, 'units': [1, 100], 'timeout': '20s', **keys}
    rig.start({'tank': tank or bank(), 'hidden': bank(2)}, mqtt=False, bus=bus,
              tcp={'listen': 'none', 'maps': MAPS}, modbus_rtu={'plc': slave})
    until(lambda: counts(rig)['open'])


def counts(rig):
    return rig.status()['modbus_rtu'][0]


def mbpoll(port, *words):
    result = subprocess.run(['mbpoll', '-m', 'rtu', '-P', 'none', '-0', '-1', '-o', '10', port,
                             *map(str, words)], capture_output=True, text=True)
    return re.findall(r'^\[\d+\]:\s*(\S+)', result.stdout, re.M) or result.stderr.strip()


def test_mbpoll_reads_the_cache_and_a_map_and_writes_only_if_allowed(rig):
    ours, theirs = Wire(rig, 2).paths
    start(rig, ours)
    assert mbpoll(theirs, '-a', 1, '-r', 10, '-c', 2) == ['10', '11']
    assert mbpoll(theirs, '-a', 1, '-r', 100) == ['100']
    assert mbpoll(theirs, '-a', 100, '-r', 0, '-t', '3:float', '-B') == ['10']
    assert mbpoll(theirs, '-a', 100, '-r', 2) == ['731']
    assert 'Illegal data address' in mbpoll(theirs, '-a', 1, '-r', 500)
    assert 'Illegal function' in mbpoll(theirs, '-a', 1, '-r', 10, 5)
    assert rig.writes() == []

    rig.config['modbus_rtu']['plc']['writable'] = True
    rig.reload()
    assert mbpoll(theirs, '-a', 1, '-r', 10, 5) == ''
    assert mbpoll(theirs, '-a', 100, '-r', 0, '-t', '4:float', '-B', 6) == ''
    assert mbpoll(theirs, '-a', 1, '-r', 10) == ['6']
    assert rig.writes('pdu') == ['06000A0005', '06000A0006']
    assert 'from Modbus RTU plc: done' in rig.gateway.log()
    assert 'Modbus RTU plc: ' in rig.cli('status').stdout


def test_a_stand_in_for_a_meter_fails_its_reads_when_the_meter_is_gone(rig):
    plc = End(rig)
    start(rig, plc.path, bank(max_age='300ms'), bus={'timeout': '100ms'})
    rig.sim.command('fault tank ignore')
    until(lambda: rig.status()['devices'][0]['status'] == 'offline')
    plc.ask('64 03 0000 0003', '64 83 0B')
    plc.ask('64 03 0002 0001', '64 03 02 02DB')


def test_it_is_silent_for_all_that_is_not_a_request_to_it(rig):
    plc = End(rig)
    start(rig, plc.path, writable=True)
    write = rtu('01 06 000A 0063')
    for traffic in [rtu('02 03 000A 0001'), rtu('00 06 000A 0063'), rtu('01 83 02'),
                    rtu('07 03 0000 0004') + rtu('07 03 08' + write.hex()),
                    b'\x07\x03\x09\x55' + write, write[:-1] + b'\x55']:
        before = counts(rig)['noise_bytes']
        plc.send(traffic), time.sleep(0.15), plc.send(b'\xff')
        until(lambda: counts(rig)['noise_bytes'] > before)
        plc.ask(*PROBE)
    plc.send(b'\x00' + rtu(PROBE[0]) + b'\x00')
    assert plc.take(7) == rtu(PROBE[1])
    plc.ask('01 03 0000 007E', '01 83 03')
    plc.ask('64 41 0102', '64 C1 01')
    assert rig.writes() == [] and plc.is_silent()


def test_it_keeps_the_frame_gap(rig):
    plc = End(rig)
    start(rig, plc.path, baud=1200)
    for _ in range(3):
        sent = time.monotonic()
        plc.ask(*PROBE)
        assert time.monotonic() - sent >= 3.5 * 10 / 1200


def test_no_reply_and_no_write_comes_after_the_master_has_moved_on(rig):
    plc = End(rig)
    start(rig, plc.path, bank(interval='1h', max_age='1h'), bus={'timeout': '30s'}, writable=True)
    rig.sim.process.send_signal(signal.SIGSTOP)
    for number, request in enumerate(['01 03 0064 0001', '01 06 000A 0063'], 1):
        plc.send(rtu(request))
        until(lambda: counts(rig)['forwarded'] == number)
    plc.send(rtu('09 03 0000 0001'))
    until(lambda: counts(rig)['dropped'] == 2)
    rig.sim.process.send_signal(signal.SIGCONT)
    plc.ask('01 03 0065 0001', '01 03 02 0065')
    assert rig.writes() == []


def test_the_default_timeout_ends_the_wait_and_what_lay_in_the_port_for_longer_is_dropped(rig):
    plc = End(rig)
    start(rig, plc.path, bank(interval='1h', max_age='1h'), bus={'timeout': '30s'}, writable=True)
    del rig.config['modbus_rtu']['plc']['timeout']
    rig.reload()
    until(lambda: counts(rig)['open'])
    rig.gateway.send(signal.SIGSTOP)
    plc.send(rtu('01 06 000A 0063'))
    time.sleep(0.6)
    rig.gateway.send(signal.SIGCONT)
    until(lambda: counts(rig)['dropped'] == 1)
    assert plc.is_silent() and rig.writes() == []

    rig.sim.process.send_signal(signal.SIGSTOP)
    rig.cleanup.callback(rig.sim.process.send_signal, signal.SIGCONT)
    # On a busy machine the gateway may miss the moment, and then rightly says nothing.
    while plc.is_silent():
        dropped = counts(rig)['dropped']
        plc.send(rtu('01 03 0064 0001'))
        until(lambda: not plc.is_silent() or counts(rig)['dropped'] > dropped)
    assert plc.take(5) == rtu('01 83 0B')


def test_the_echo_of_its_reply_to_a_write_is_no_new_write(rig):
    plc = End(rig)
    start(rig, plc.path, writable=True, echo=True)
    for _ in range(2):
        plc.ask('01 06 000A 0005', '01 06 000A 0005')
        plc.send(rtu('01 06 000A 0005'))
    plc.ask(*PROBE)
    assert len(rig.writes()) == 2


def test_an_echo_is_found_without_being_told_and_so_is_its_absence(rig):
    echoing, plain = End(rig), End(rig)
    start(rig, echoing.path, writable=True)
    rig.config['modbus_rtu']['other'] = {**rig.config['modbus_rtu']['plc'], 'port': plain.path}
    rig.reload()
    until(lambda: rig.status()['modbus_rtu'][1]['open'])
    echoing.ask(*PROBE), echoing.send(rtu(PROBE[1]))
    echoing.ask('01 06 000A 0005', '01 06 000A 0005'), echoing.send(rtu('01 06 000A 0005'))
    echoing.ask(*PROBE), plain.ask(*PROBE)
    for _ in range(3):
        plain.ask('01 06 000A 0006', '01 06 000A 0006')
    assert rig.writes('pdu') == ['06000A0005'] + ['06000A0006'] * 3


def test_a_master_that_only_repeats_one_write_is_soon_answered_each_time(rig):
    write = '01 06 000A 0005'
    plc = End(rig)
    start(rig, plc.path, writable=True)

    def is_answered():
        plc.send(rtu(write)), time.sleep(0.3)
        return not plc.is_silent() and plc.take(8) == rtu(write)
    until(lambda: is_answered() and is_answered() and is_answered())
    assert rig.gateway.log().count("is taken for the adapter's echo") == 1


def test_a_write_that_is_repeated_after_a_while_is_no_echo(rig):
    write = rtu('01 06 000A 0005')
    plc = End(rig)
    start(rig, plc.path, writable=True, timeout='2s')
    for pause in 1.2, 0:
        dropped = counts(rig)['dropped']
        plc.send(write)
        until(lambda: not plc.is_silent() or counts(rig)['dropped'] > dropped)
        assert plc.is_silent() or plc.take(8) == write
        time.sleep(pause)
    assert "adapter's echo" not in rig.gateway.log()


def test_an_odd_first_echo_starts_no_loop_of_writes(rig):
    write = '01 06 000A 0005'
    plc = End(rig)
    start(rig, plc.path, writable=True)
    for number, odd in enumerate([rtu(PROBE[1])[:3], rtu('09 03 0000 0001') + rtu(PROBE[1])], 1):
        rig.config['modbus_rtu']['plc']['baud'] = 9600 * number
        rig.reload()
        until(lambda: counts(rig)['open'])
        plc.ask(*PROBE), plc.send(odd), time.sleep(0.2)
        plc.ask(write, write), plc.send(rtu('09 03 0000 0001') + rtu(write))
        time.sleep(0.1)
        plc.ask(*PROBE)
        assert len(rig.writes()) == number
