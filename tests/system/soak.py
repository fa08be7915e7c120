"""The real gateway under random line faults, odd devices, unplugs, broker restarts and 100 clients.

Usage: soak.py SECONDS [--memory]. It prints what it saw, and fails on a wrong value, a repeated
write, a gap in seq, a healthy device that is offline, descriptors that grow, or a sanitizer's
report. With --memory, it fails on memory that grows too."""

import collections
import contextlib
import io
import json
import random
import signal
import statistics
import struct
import sys
import tempfile
import threading
import time
from pathlib import Path

import paho.mqtt.client as paho

from rig import FIVE, Broker, Rig, Scada, free_port, until

CLIENTS = 100
# The heap keeps the pages of the largest batch that the spool has had, so it grows in rare steps.
SLACK_KIB = 256
# Odd, but healthy: their buses lose no reply, and they never die. Each has its bus, its own keys,
# and its habits.
HEALTHY = {
    'mute': ('line3', {}, ['fault {} mute', 'remove {} 0', 'remove {} 70', 'limit {} 4']),
    'busy': ('line3', {'baud': 38400}, ['fault {} refuse code=6 rate=0.25', 'fault {} fifo']),
    'late': ('line3', {'write_voids': 'written'}, ['fault {} lag ms=400']),
    'plc1': ('net', {}, ['fault {} mute', 'remove {} 42', 'fault {} twice ms=5 rate=0.1']),
    'plc2': ('net', {}, ['fault {} wrong field=unit_id field=write_echo']),
    'stick': ('once', {}, ['fault once one_shot', 'fault {} refuse code=6 rate=0.1']),
    'dongle': ('udp', {}, ['fault {} twice ms=20 rate=0.2']),
}
BANKS = {name: unit for unit, name in enumerate([f'bank{n}' for n in range(4)] + [*HEALTHY], 10)}
MORTAL = [name for name in (*FIVE, *BANKS) if name not in HEALTHY]
FAULTS = ['drop', 'ignore', 'delay ms=380', 'stall ms=1500', 'corrupt', 'cut', 'noise', 'foreign',
          'misfit', 'pieces']
PLAUSIBLE = {('oven', 'pv'): (170, 190), ('dryer', 'pv'): (55, 65), ('axis', 'position'): (0, 0),
             ('air', 'total_forward'): (12300, 12500), ('mains', 'frequency'): (49, 51),
             ('meter', 'total'): (500, 500)}
counts, wrong = collections.Counter(), []
seqs = collections.defaultdict(set)
done = threading.Event()


def content(unit, register):
    return unit * 1000 + register


def heard(client, data, message):
    name, kind = message.topic.split('/')[2:]
    if kind == 'status':
        if message.payload == b'offline' and name in (*HEALTHY, 'meter') and not done.is_set():
            wrong.append((name, 'offline'))
        return
    state = json.loads(message.payload)
    seqs[name].add(state['seq'])
    counts[f'{kind} messages'] += 1
    for point, value in state['values'].items():
        low, high = ((content(BANKS[name], int(point[1:])),) * 2 if name in BANKS else
                     PLAUSIBLE.get((name, point), (value, value)))
        if value is not None and value != low and not low <= value <= high:
            wrong.append((name, point, value))


def scada(port, number):
    """Mostly cached reads; some forwarded, a few writes, and now and then a new connection."""
    dice, client, writes = random.Random(number), Scada(port), 0
    while not done.wait(dice.uniform(0, 1)):
        unit = dice.choice(list(BANKS.values()))
        start = dice.choice([0, 40]) if dice.random() < 0.95 else dice.randrange(60, 90)
        if dice.random() < 0.003:
            writes += 1
            counts[f'writes answered {client.write(unit, 100, number, writes):02X}'] += 1
        reply = client.read(unit, start, 4)
        counts['reads' if isinstance(reply, list) else f'reads answered {reply:02X}'] += 1
        if reply not in ([content(unit, start + n) for n in range(4)], 0x02, 0x06, 0x0B):
            wrong.append((unit, start, reply))
        if dice.random() < 0.02:
            client.socket.close()
            client = Scada(port)
    client.socket.close()
    counts['clients that lasted'] += 1


def start(rig):
    points = {f'r{n}': {'register': n} for n in (0, 1, 2, 3, 40, 41, 42, 43)}
    banks = {name: {'address': unit, 'bus': 'line2', 'interval': '300ms', 'max_age': '2s',
                    'writable': True, 'points': points, 'ranges': [{'from': 0, 'to': 199}]}
             for name, unit in BANKS.items()}
    for name, (bus, keys, _) in HEALTHY.items():
        banks[name].update(bus=bus, **keys)
    banks['ghost'] = {**banks['plc1'], 'address': 30}
    banks['meter'] = {'address': 31, 'bus': 'line3', 'interval': '300ms',
                      'points': {'total': {'register': 500, 'total': True}}}
    buses = {name: {'port': str(rig.folder / name), 'baud': baud, 'timeout': '300ms'}
             for name, baud in [('line1', 19200), ('line2', 115200), ('line3', 115200)]}
    buses['net'] = {'port': f'tcp://127.0.0.1:{free_port()}', 'in_flight': 8,
                    'lenient': ['unit_id', 'write_echo']}
    buses['once'] = {'port': f'tcp://127.0.0.1:{free_port()}'}
    buses['udp'] = {'port': f'udp://127.0.0.1:{free_port()}'}
    # The watcher's session outlives the broker, so that a gap can only be the gateway's.
    rig.broker = Broker(rig.folder, f'allow_anonymous true\npersistence true\n'
                                    f'persistence_location {rig.folder}/')
    rig.configure({**{name: {**entry, 'bus': 'line1'} for name, entry in FIVE.items()}, **banks},
                  mqtt={'heartbeat': '500ms'}, buses=buses)
    rig.start_simulator('--network', '--match-baud', '--fault', 'ghost hang_up')
    for name, unit in BANKS.items():
        for first in range(0, 100, 20):
            rig.sim.command(f'poke {name} {first} ' +
                            ' '.join(str(content(unit, first + n)) for n in range(20)))
    for name, (_, _, habits) in HEALTHY.items():
        for habit in habits:
            rig.sim.command(habit.format(name))
    rig.broker.start()

    watcher, subscribed = paho.Client('soak', clean_session=False), threading.Event()
    watcher.on_message, watcher.on_subscribe = heard, lambda *ignored: subscribed.set()
    watcher.reconnect_delay_set(1, 1)
    watcher.connect('127.0.0.1', rig.broker.port)
    watcher.subscribe([(f'rtugate/gw/+/{leaf}', 1) for leaf in ('state', 'history', 'status')])
    watcher.loop_start()
    assert subscribed.wait(30)
    rig.start_gateway()


def mischief(rig, dice):
    line, name = dice.choice(['line1', 'line2']), dice.choice(MORTAL)
    odd = dice.choice(['late', 'plc2', 'dongle'])

    def command(text):
        return lambda: rig.sim.command(text)
    what, do, undo = dice.choice([
        ('unplugs', command(f'unplug {line}'), command(f'plug {line}')),
        ('dead devices', command(f'dead {name}'), command(f'alive {name}')),
        ('broker restarts', rig.broker.stop, rig.broker.start),
        ('broker stalls', lambda: rig.broker.server.send(signal.SIGSTOP),
         lambda: rig.broker.server.send(signal.SIGCONT)),
        ('decimal points turned', command('poke oven 0x0113 0'), command('poke oven 0x0113 1')),
        ('downloads', command(f'fault {odd} refuse code=2'), command(f'fault {odd} refuse rate=0')),
        ('hung connections', command('hang net'), lambda: None),
    ])
    counts[what] += 1
    do(), time.sleep(dice.uniform(3, 6)), undo(), time.sleep(dice.uniform(3, 6))


def soak(rig, seconds):
    start(rig)
    for line in ('line1', 'line2'):
        for fault in FAULTS:
            rig.sim.command(f'fault {line} {fault} rate=0.005')
    until(lambda: seqs['meter'])
    rig.sim.command('fault meter zero rate=0.2')
    clients = [threading.Thread(target=scada, args=(rig.tcp_port, n), daemon=True)
               for n in range(CLIENTS)]
    for client in clients:
        client.start()

    dice, deadline, samples = random.Random(1), time.monotonic() + seconds, []
    while time.monotonic() < deadline:
        mischief(rig, dice)
        samples.append((rig.gateway.memory_kib(), rig.gateway.descriptors()))
    done.set()
    for client in clients:
        client.join()
    newest = {name: max(seen) for name, seen in seqs.items()}
    until(lambda: all(seqs[name] >= set(range(1, seq + 1)) for name, seq in newest.items()),
          'each seq, live or as history')
    assert len(newest) == len(rig.config['devices'])
    assert rig.gateway.stop() == 0, rig.gateway.log()

    writes = [struct.unpack('>HH', bytes.fromhex(pdu)[6:]) for pdu in rig.writes('pdu')]
    quarter = max(len(samples) // 4, 1)
    (memory, files), (memory_later, files_later) = [
        map(statistics.median, zip(*part))
        for part in (samples[quarter:2 * quarter] or samples, samples[-quarter:])]
    stats = rig.sim.stats()
    for what, count in sorted({**counts, 'exchanges': stats['requests'], 'writes sent': len(writes),
                               'line faults': stats['faults_injected']}.items()):
        print(f'{what}: {count}')
    print(f'descriptors, second quarter and last: {files:.0f} and {files_later:.0f}\n'
          f'wrong values, and healthy devices offline: {len(wrong)}')
    assert not wrong, wrong[:10]
    assert len(writes) == len(set(writes)) and counts['clients that lasted'] == CLIENTS
    assert files_later <= files + 2
    if '--memory' in sys.argv:
        print(f'memory: {memory:.0f} and {memory_later:.0f} KiB')
        assert memory_later < memory + SLACK_KIB


with tempfile.TemporaryDirectory(prefix='rtugate-soak-') as folder:
    the_rig = Rig(Path(folder))
    try:
        soak(the_rig, float(sys.argv[1]))
    finally:
        with contextlib.redirect_stdout(io.StringIO()):
            the_rig.close()
