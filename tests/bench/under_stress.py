"""The rows about slow peers, greedy clients and hung neighbours. Each gives (row, what, target,
figure, met)."""

import math
import signal
import socket
import struct
import threading
import time
from statistics import mean, median

from measuring import TOOLS, a_rig, registers, start_line
from on_the_wire import TURNS, limit
from rig import RTUGATE, free_port, until


def polls_in(rig, seconds, target=''):
    """Answered reads a second."""
    before, start = rig.sim.stats(target)['reads'], time.monotonic()
    time.sleep(seconds)
    return (rig.sim.stats(target)['reads'] - before) / (time.monotonic() - start)


def in_flight():
    rates = {}
    for count in (1, 8):
        with a_rig() as rig:
            rig.configure({f'd{n}': registers(10, address=n, interval='0', timing={'reply': '50ms'})
                           for n in range(1, 41)}, mqtt=False,
                          bus={'port': f'tcp://127.0.0.1:{free_port()}', 'in_flight': count})
            rig.start_simulator('--network', traced=False), rig.start_gateway()
            rig.await_device('d40')
            rates[count] = polls_in(rig, 4)
    ratio = rates[8] / rates[1]
    yield (11, 'Poll rate with `in_flight: 8`, to that with one', '7',
           f'{ratio:.1f}: {rates[8]:.0f} a second and {rates[1]:.1f}', ratio >= 7)


class Writer(threading.Thread):
    """Writes to a register that is not polled, with so long a pause, for a `with` block."""

    def __init__(self, rig, unit, pause):
        super().__init__()
        self.scada, self.unit, self.pause = rig.scada(), unit, pause
        self.count, self.done = 0, threading.Event()

    def run(self):
        while not self.done.wait(self.pause):
            assert self.scada.write(self.unit, 150, self.count % 65536) == 0
            self.count += 1

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.done.set(), self.join()


def map_reads(scada, seconds):
    """(mean time in ms, NaNs)"""
    times, missing, end = [], 0, time.monotonic() + seconds
    while (start := time.monotonic()) < end:
        words = scada.read(100, 0, 4)
        times.append(1000 * (time.monotonic() - start))
        missing += any(map(math.isnan, struct.unpack('>2f', struct.pack('>4H', *words))))
        time.sleep(0.02)
    return mean(times), missing


def heartbeat():
    points = {'live{n}': {'for': {'n': '0-19'}, 'register': 'n'},
              'setting{n}': {'for': {'n': '0-9'}, 'register': '40 + 10 * n', 'group': 'settings'}}
    rows = [{'register': 0, 'point': 'd1.live3', 'type': 'f32'},
            {'register': 2, 'point': 'd1.setting5', 'type': 'f32'}]
    turns = {}
    for voids in ('written', 'all'):
        with a_rig() as rig:
            rig.configure({f'd{n}': {'address': n, 'writable': True, 'write_voids': voids,
                                     'interval': '440ms', 'points': {**points, 'beat': {
                                         'register': 150, 'access': 'w'}}} for n in range(1, 5)},
                          bus={'baud': 9600}, mqtt=False, tcp={'maps': {100: rows}})
            start_line(rig), rig.start_gateway()
            scada, turns[voids] = rig.scada(), []
            until(lambda: rig.sim.stats()['reads'] > 80)
            for _ in range(TURNS):
                quiet = map_reads(scada, 1)
                with Writer(rig, 1, 0.25):
                    turns[voids].append((quiet[0], *map_reads(scada, 2)))
    ratio = median(beside / quiet for quiet, beside, _ in turns['written'])
    missing = sum(turn[2] for each in turns.values() for turn in each)
    took = {voids: median(turn[1] for turn in each) for voids, each in turns.items()}
    yield (12, 'Map reads under a heartbeat, with `write_voids: written`, to those with none',
           '2; no NaN', f'{ratio:.2f}, at {took["written"]:.2f} ms. With `all`, '
           f'{took["all"]:.0f} ms; {missing} NaNs in both', ratio <= 2 and not missing)


def stream_of_writes():
    figures = []
    for interval in ('333ms', '0'):
        with a_rig() as rig:
            rig.configure({'d1': {'address': 1, 'writable': True},
                           **{f'd{n}': registers(10, address=n, interval=interval)
                              for n in range(2, 9)}}, mqtt=False)
            start_line(rig), rig.start_gateway(), rig.await_device('d8')
            alone = polls_in(rig, 5)
            with Writer(rig, 1, 0) as writer:
                time.sleep(1)
                before = writer.count
                figures.append((polls_in(rig, 5) / alone, alone, (writer.count - before) / 5))
    (timed, rate, writes), (full, _, few) = figures
    yield (13, 'Polls kept beside a client that writes flat out', '0.9',
           f'{timed:.2f} of {rate:.0f} a second, with {writes:.0f} writes a second. On a full line '
           f'{full:.2f}, with {few:.0f}', min(timed, full) >= 0.9)


def longest_pause():
    with a_rig() as rig:
        (rig.folder / 'meter.yaml').write_text('points:\n  r{n}: {for: {n: 0-19}, register: n}')
        rig.configure({f'd{line}-{n}': {'bus': f'b{line}', 'address': n, 'profile': 'meter.yaml',
                                        'interval': '10s'}
                       for line in range(40) for n in range(1, 201)}, tcp=False,
                      buses={f'b{line}': {'port': str(rig.folder / f'b{line}'), 'baud': 115200}
                             for line in range(40)})
        rig.start_simulator(traced=False), rig.broker.start()
        counter = rig.folder / 'counts'
        counter.write_bytes(bytes(24))
        # Nothing reads the journal's socket, so it is full after the first few devices.
        (rig.folder / 'journal').mkdir()
        journal, systemd = (socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) for _ in range(2))
        journal.bind(str(rig.folder / 'journal/socket')), systemd.bind(str(rig.folder / 'notify'))
        systemd.settimeout(60)
        script = (f'mount -t tmpfs none /run && mkdir /run/systemd && ln -s {rig.folder}/journal '
                  '/run/systemd && JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/2) exec env "$@"')
        gateway = rig.spawn('unshare', '-rm', 'sh', '-c', script, 'sh', f'COUNTS={counter}',
                            f'LD_PRELOAD={TOOLS}/libcount_calls.so',
                            f'NOTIFY_SOCKET={rig.folder}/notify', RTUGATE, 'run', rig.path)

        def hear(text):
            until(lambda: text in systemd.recv(4096).decode())

        def pause_through_a_reload():
            rig.save()
            with open(counter, 'r+b') as counts:
                counts.write(bytes(24))
            gateway.send(signal.SIGHUP), hear('READY=1'), time.sleep(1.5)
            return struct.unpack('3Q', counter.read_bytes())[2] / 1000

        hear('8000/8000 devices online, broker connected')
        assert rig.status()['log_lines_lost'] > 0
        rig.broker.server.send(signal.SIGSTOP)
        pauses = [pause_through_a_reload()]
        rig.config['devices']['d0-1']['interval'] = '5s'
        pauses.append(pause_through_a_reload())
        for entry in rig.config['devices'].values():
            entry['interval'] = '9s'
        pauses.append(pause_through_a_reload())
        del rig.config['mqtt']
        pauses.append(pause_through_a_reload())
    exchange = 1000 / limit(19200)
    same, one, every, no_mqtt = (pause / exchange for pause in pauses)
    yield (14, 'Longest pause of the loop in a reload of 8,000 devices, to one exchange', 'under 1',
           f'{same:.2f} if nothing changes, {one:.2f} if one device does, and {no_mqtt:.2f} if '
           f'MQTT is removed; of {exchange:.0f} ms', max(same, one, no_mqtt) < 1)
    yield (14, 'The same, if all 8,000 change', 'under 1', f'{every:.2f}', every < 1)
