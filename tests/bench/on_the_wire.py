"""The rows measured at the simulated slave. Each gives (row, what, target, figure, met)."""

import os
import re
import socket
import time
from statistics import median

import yaml

from measuring import SURROUNDINGS, TOOLS, a_rig, alone, clients, registers, start_line
from rig import ROOT, rtugate

TURNS = 3


def silence(baud):
    return 35 / baud if baud <= 19200 else 0.00175


def limit(baud):
    """Polls a second: request, reply delay, reply and silence, back to back."""
    return 1 / ((8 + 25) * 10 / baud + 0.005 + silence(baud))


def eight_devices(rig, baud, timeout=None, **options):
    rig.configure({f'd{n}': registers(10, address=n, interval='0', writable=True)
                   for n in range(1, 9)}, bus={'baud': baud, 'timeout': timeout}, mqtt=False,
                  **options)
    if not timeout:
        del rig.config['buses']['line1']['timeout']
        rig.save()
    return start_line(rig)


def rate(rig, start, end):
    """Answered polls a second."""
    times = [each['t'] for each in rig.sim.trace() if each['reply'] and start <= each['t'] <= end]
    return (len(times) - 1) / (times[-1] - times[0])


def rate_during(rig, action):
    start = time.monotonic()
    action()
    return rate(rig, start + 0.3, time.monotonic() - 0.05)


def share_of_the_limit():
    for baud in (19200, 115200):
        rates, broken = [], 0
        # Many short turns, so that a stall of the machine spoils few of them.
        for _ in range(3 * TURNS):
            with a_rig() as rig:
                eight_devices(rig, baud)
                rig.spawn(TOOLS / 'bare_master', rig.folder / 'line1', round(silence(baud) * 1e6),
                          10)
                bare = rate_during(rig, lambda: time.sleep(1.2))
            with a_rig() as rig:
                eight_devices(rig, baud), rig.start_gateway()
                rates.append((bare, rate_during(rig, lambda: time.sleep(1.2))))
                broken += rig.sim.stats()['broken_silences']
        ratio = median(ours / bare for bare, ours in rates)
        bare, ours = [median(each) / limit(baud) for each in zip(*rates)]
        yield (1, f"Poll rate at {baud} baud, to the bare master's", '0.99; no silence broken',
               f"{ratio:.3f}; {broken} broken. Of the wire's limit: {ours:.3f}, and the bare "
               f'master {bare:.3f}', ratio >= 0.99 and not broken)


def one_dead():
    with a_rig() as rig:
        eight_devices(rig, 19200, '200ms'), rig.start_gateway()
        whole = median(rate_during(rig, lambda: time.sleep(2)) for _ in range(TURNS))
        rig.sim.command('dead d4')
        death = time.monotonic()
        time.sleep(26)
        # The probes are 8 s apart from the ninth second or so; the window holds two of them.
        early, late = rate(rig, death, death + 10), rate(rig, death + 10, death + 26)
    yield (2, 'Answered polls kept with one of eight dead', '0.95',
           f'{late / whole:.3f} once it has backed off; {early / whole:.3f} in the first 10 s; '
           f'of {whole:.1f} a second',
           late / whole >= 0.95)


def write_on_a_full_line():
    with a_rig() as rig:
        eight_devices(rig, 19200), rig.start_gateway()
        scada, asked = rig.scada(), []
        for value in range(40):
            time.sleep(0.06 + value * 0.0006)
            scada.send(1, f'06 0000 {value:04X}')
            asked.append(time.monotonic())
            scada.receive()
        trace = rig.sim.trace()
    sent = [each['t'] for each in trace if each['pdu'].startswith('06')]
    # A poll that left as the write was crossing loopback was under way.
    ahead = max(sum(start + 0.0005 < each['t'] < end for each in trace)
                for start, end in zip(asked, sent))
    waits = [1000 * (end - start) for start, end in zip(asked, sent)]
    yield (3, 'Polls that start while a write waits', 'none',
           f'{ahead}; it waits {median(waits):.1f} ms, at most {max(waits):.1f}, of an exchange of '
           f'{1000 / limit(19200):.1f}', ahead == 0)


def a_thousand_clients():
    with a_rig() as rig:
        simulator = eight_devices(rig, 19200, tcp={'max_clients': 1100})
        os.sched_setaffinity(simulator.process.pid, SURROUNDINGS)
        alone(rig.start_gateway())
        losses, replies = [], []
        for _ in range(TURNS):
            quiet = rate_during(rig, lambda: time.sleep(1.5))
            busy = rate_during(rig, lambda: replies.append(clients(rig.tcp_port, 1000, 2)))
            losses.append((quiet - busy) / limit(19200))
        broken = rig.sim.stats()['broken_silences']
    yield (6, 'Share of the limit lost to 1,000 clients reading flat out', '0.02',
           f'{median(losses):.3f}, at {median(replies) / 2:,.0f} reads a second; {broken} silences '
           'broken', median(losses) <= 0.02 and not broken)


def latency():
    topic = b'rtugate/gw/axis/state'
    with a_rig() as rig:
        # Its uptime changes with each poll.
        rig.configure({'axis': {'address': 1, 'profile': 'iai-rc', 'interval': '50ms',
                                'points': {'uptime': {'deadband': 0}}}})
        start_line(rig), rig.broker.start()
        with socket.create_connection(('127.0.0.1', rig.broker.port)) as subscriber:
            subscriber.sendall(b'\x10\x0d\0\x04MQTT\x04\x02\0\0\0\x01b' + bytes([
                0x82, len(topic) + 5, 0, 1, 0, len(topic)]) + topic + b'\0')
            rig.start_gateway()
            arrivals = []
            while len(arrivals) < 100:
                if topic in subscriber.recv(65536):
                    arrivals.append(time.monotonic())
        ends = [each['reply_end'] for each in rig.sim.trace() if each['pdu'].startswith('039000')]
    delay = 1000 * median(arrival - max(end for end in ends if end < arrival)
                          for arrival in arrivals[5:])
    yield (9, 'Last reply byte to the MQTT subscriber, 68 points', '1 ms', f'{delay:.2f} ms',
           delay < 1)


def start_the_demo_plant(rig):
    """Returns a function that gives the row, once a minute has passed."""
    demo = yaml.safe_load((ROOT / 'conf/demo.yaml').read_text())
    rig.configure(demo['devices'], buses=demo['buses'], mqtt=False)
    start_line(rig), rig.start_gateway()
    start = time.monotonic() + 5
    predicted = float(re.search(r'load: ([\d.]+)', rtugate('check', rig.path).stdout)[1])

    def predicted_load():
        time.sleep(max(start + 60 - time.monotonic(), 0))
        trace, busy = rig.sim.trace(), 0
        for before, each in zip(trace, trace[1:]):
            # The silences of the manuals.
            needed = {'air': 0.031 if before['device'] == 'air' else 0.105,
                      'mains': 0.005}.get(each['device'], silence(19200))
            if start <= each['t'] < start + 60:
                busy += each['reply_end'] - each['t'] + needed
        measured = 100 * busy / 60
        yield (10, "The demo plant's load, predicted and measured", 'within 10 %',
               f'{predicted:.1f} % and {measured:.1f} %', abs(predicted / measured - 1) <= 0.1)
    return predicted_load
