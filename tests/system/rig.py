"""The real gateway among real parts: the simulator on ptys, a Mosquitto, and clients."""

import contextlib
import json
import os
import random
import shutil
import signal
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path

import paho.mqtt.client as paho
import yaml

from simulator import Simulator

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get('RTUGATE_BUILD', ROOT / 'build/test'))
RTUGATE = BUILD / 'src/rtugate'
SIMULATOR = BUILD / 'src/sim/rtugate-sim'
MOSQUITTO = shutil.which('mosquitto', path=os.environ['PATH'] + ':/usr/sbin')
PATIENCE = int(os.environ.get('RTUGATE_PATIENCE', 40))  # seconds; only a failing test waits so long
NICENESS = -10

FIVE = {
    'axis': {'address': 1, 'profile': 'iai-rc', 'params': {'model': 'pcon-cb'}},
    'air': {'address': 2, 'profile': 'aichi-trx'},
    'oven': {'address': 3, 'profile': 'shimaden-fp93'},
    'dryer': {'address': 4, 'profile': 'toky-pid'},
    'mains': {'address': 5, 'profile': 'yokogawa-pr720'},
}

_reserved = []


def device(name, **changes):
    """One of FIVE as a `devices` section: writable, and polled fast."""
    return {name: {**FIVE[name], 'writable': True, 'interval': '100ms', 'max_age': '30s',
                   **changes}}


def bank(address=1, **changes):
    """A device for which the simulator holds register N = N, with `a` at 10 and `b` at 11."""
    return {'address': address, 'interval': '50ms', 'max_age': '30s', 'writable': True,
            'timing': {'reply': '1ms'}, 'ranges': [{'from': 0, 'to': 199}],
            'points': {'a': {'register': 10, 'access': 'rw'}, 'b': {'register': 11}}, **changes}


def until(condition, what=None, patience=PATIENCE):
    """Waits for `condition()` to give something true, and returns that."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f'waited in vain for {what or condition.__code__}'
        time.sleep(0.01)
    return result


def free_port():
    """Below the kernel's own range, and reserved against other test runs by a socket's name."""
    while True:
        port = random.SystemRandom().randrange(10000, 32000)
        lock = socket.socket(socket.AF_UNIX)
        try:
            lock.bind(f'\0rtugate-test-{port}')
            socket.create_server(('127.0.0.1', port)).close()
        except OSError:
            lock.close()
            continue
        _reserved.append(lock)
        del _reserved[:-40]
        return port


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(('127.0.0.1', port)) == 0


def relay(client, port):
    """Carries an accepted connection to and from a port on loopback, in the background."""
    def carry(source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_WR)

    server = socket.create_connection(('127.0.0.1', port))
    for ends in ((client, server), (server, client)):
        threading.Thread(target=carry, args=ends, daemon=True).start()


def favour(process):
    """Where that is allowed, other tests' browsers and interpreters are not to hold it up."""
    with contextlib.suppress(PermissionError, ProcessLookupError):
        os.setpriority(os.PRIO_PROCESS, process.pid, NICENESS)


def rtugate(*arguments, **options):
    """Runs a subcommand to its end."""
    result = subprocess.run([RTUGATE, *map(str, arguments)], capture_output=True, text=True,
                            timeout=3 * PATIENCE, **options)
    assert result.returncode in (0, 1, 2) and 'Sanitizer' not in result.stderr, result.stderr
    assert 'runtime error' not in result.stderr, result.stderr
    return result


class Process:
    """A program whose output goes to a file."""

    def __init__(self, command, log_path, **options):
        self.log_path = log_path
        with open(log_path, 'w') as log:
            self.process = subprocess.Popen([str(word) for word in command], stdout=log,
                                            stderr=log, stdin=subprocess.DEVNULL, **options)
        self.pid = self.process.pid
        favour(self.process)

    def log(self):
        return self.log_path.read_text(errors='replace')

    def said(self, text, count=1):
        """Waits until the log has `text` so many times."""
        def found():
            ended = self.process.poll() is not None
            enough = self.log().count(text) >= count
            assert enough or not ended, self.log()
            return enough
        until(found, f'"{text}" in the log')

    def send(self, number):
        self.process.send_signal(number)

    def stop(self, number=signal.SIGTERM):
        # In this order: a SIGCONT can hang the leak check of a program that is ending.
        self.send(signal.SIGCONT)
        self.send(number)
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()

    def cpu_seconds(self):
        fields = Path(f'/proc/{self.pid}/stat').read_text().rsplit(')', 1)[1].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf('SC_CLK_TCK')

    @contextlib.contextmanager
    def not_spinning(self):
        """A loop that spins takes all the CPU that it can get; one that waits, next to none."""
        cpu, start = self.cpu_seconds(), time.monotonic()
        yield
        assert self.cpu_seconds() - cpu < 0.1 + 0.4 * (time.monotonic() - start)

    def memory_kib(self, kind='RssAnon'):
        status = Path(f'/proc/{self.pid}/status').read_text()
        return int(status.split(f'{kind}:')[1].split()[0])

    def descriptors(self):
        return len(os.listdir(f'/proc/{self.pid}/fd'))


class Broker:
    def __init__(self, folder, settings='allow_anonymous true'):
        self.folder, self.port, self.server = folder, free_port(), None
        self.config = folder / f'mosquitto-{self.port}.conf'
        self.config.write_text(f'user root\nset_tcp_nodelay true\nmax_queued_messages 0\n'
                               f'listener {self.port} 127.0.0.1\n{settings}\n')

    def start(self):
        self.server = Process([MOSQUITTO, '-c', self.config], self.config.with_suffix('.log'))
        self.server.said(' running')
        return self

    def stop(self, number=signal.SIGTERM):
        if self.server:
            self.server.stop(number)


class Watcher:
    """An MQTT 5 client that keeps all that it hears. Topics are given below rtugate/gw/."""

    def __init__(self, port, root='rtugate/gw/'):
        self.root, self.heard, self.calls = root, [], 0
        subscribed = threading.Event()
        self.client = paho.Client(protocol=paho.MQTTv5)
        self.client.on_message = lambda client, data, message: self.heard.append(message)
        self.client.on_connect = lambda client, *rest: client.subscribe('#', 1)
        self.client.on_subscribe = lambda *ignored: subscribed.set()
        self.client.connect('127.0.0.1', port)
        self.client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.client.loop_start()
        assert subscribed.wait(PATIENCE)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()

    def texts(self, topic):
        return [m.payload.decode() for m in list(self.heard) if m.topic == self.root + topic]

    def all(self, topic):
        return [json.loads(text) for text in self.texts(topic) if text]

    def status(self, topic, wanted):
        until(lambda: self.texts(topic)[-1:] == [wanted], f'{topic} to be {wanted}')

    def never_offline(self, *names):
        return all('offline' not in self.texts(f'{name}/status') for name in names)

    def latest(self, topic, condition=lambda message: True):
        """Waits until the latest message on `topic` meets the condition, and returns it."""
        def found():
            texts = self.texts(topic)
            return texts and texts[-1] and condition(message := json.loads(texts[-1])) and message
        try:
            return until(found)
        except AssertionError:
            raise AssertionError(f'{topic} stays at {self.texts(topic)[-1:]}') from None

    def values(self, name, topic='state', **wanted):
        """Waits until a device's values are as wanted, and returns them all."""
        return self.latest(f'{name}/{topic}', lambda message: all(
            message['values'][point] == value for point, value in wanted.items()))['values']

    def publish(self, topic, payload='', **options):
        text = payload if isinstance(payload, (str, bytes)) else json.dumps(payload)
        self.client.publish(self.root + topic, text, 1, **options).wait_for_publish()

    def send(self, topic, **members):
        """Starts a set or a call with a fresh id, and returns a function that awaits its result."""
        self.calls += 1
        members = {'id': f'{id(self)}-{self.calls}', **members}
        self.publish(topic, members)
        results = topic.split('/')[0] + '/result'
        return lambda: until(lambda: [r for r in self.all(results) if r.get('id') == members['id']],
                             f'the result of {topic}')[0]

    def ask(self, topic, payload, **options):
        """Sends a payload as it is, and returns the next result."""
        results = topic.split('/')[0] + '/result'
        before = len(self.texts(results))
        self.publish(topic, payload, **options)
        return until(lambda: self.all(results)[before:], f'the result of {topic}')[0]

    def call(self, name, command, **arguments):
        return self.send(f'{name}/call/{command}', **arguments)()

    def do(self, name, command, **arguments):
        """A call that must succeed. Returns its values."""
        result = self.call(name, command, **arguments)
        assert result['ok'], result
        return result.get('values')

    def set(self, name, point, value):
        return self.send(f'{name}/set/{point}', value=value)()


class Scada:
    """A Modbus TCP client that sends exactly the bytes that it is given."""

    def __init__(self, port, host='127.0.0.1', source=None):
        self.socket = socket.create_connection((host, port), PATIENCE, source and (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.transaction = 0

    def frame(self, unit, pdu):
        pdu = bytes.fromhex(pdu) if isinstance(pdu, str) else pdu
        self.transaction = (self.transaction + 1) % 0x10000
        return struct.pack('>HHHB', self.transaction, 0, len(pdu) + 1, unit) + pdu

    def send(self, unit, pdu):
        self.socket.sendall(self.frame(unit, pdu))

    def _take(self, count):
        data = b''
        while len(data) < count:
            piece = self.socket.recv(count - len(data))
            if not piece:
                raise ConnectionResetError
            data += piece
        return data

    def receive(self):
        """(transaction, unit, PDU in hex)"""
        transaction, protocol, length, unit = struct.unpack('>HHHB', self._take(7))
        assert protocol == 0
        return transaction, unit, self._take(length - 1).hex().upper()

    def ask(self, unit, pdu):
        self.send(unit, pdu)
        transaction, answering, reply = self.receive()
        assert (transaction, answering) == (self.transaction, unit)
        return reply

    def read(self, unit, address, count=1, function=3):
        """A list of registers, or the exception code."""
        reply = bytes.fromhex(self.ask(unit, struct.pack('>BHH', function, address, count)))
        return reply[1] if reply[0] & 0x80 else list(struct.unpack(f'>{count}H', reply[2:]))

    def write(self, unit, address, *words):
        """0, or the exception code."""
        pdu = (struct.pack('>BHH', 6, address, *words) if len(words) == 1 else
               struct.pack(f'>BHHB{len(words)}H', 16, address, len(words), 2 * len(words), *words))
        reply = bytes.fromhex(self.ask(unit, pdu))
        assert reply[0] & 0x80 or reply == pdu[:5]
        return reply[1] if reply[0] & 0x80 else 0

    def closed(self):
        try:
            return self.socket.recv(1) == b''
        except ConnectionResetError:
            return True


class Rig:
    """One gateway, named gw, and all around it. Whatever it starts, close() ends."""

    def __init__(self, folder):
        self.folder, self.path = folder, folder / 'rtugate.yaml'
        self.cleanup = contextlib.ExitStack()
        self.config = self.sim = self.broker = self.mqtt = self.gateway = None
        self.tcp_port, self.runs = free_port(), 0

    def configure(self, devices, bus=None, mqtt=None, tcp=None, **sections):
        """`mqtt` and `tcp` add to their sections; False leaves one out. The timeout is long, so
        that a loaded machine causes no fault of its own."""
        line = {'port': str(self.folder / 'line1'), 'baud': 19200, 'timeout': '2s', **(bus or {})}
        self.config = {'gateway': 'gw', 'state_dir': str(self.folder / 'state'),
                       'buses': {'line1': line}, 'devices': devices, **sections}
        if tcp is not False:
            self.config['modbus_tcp'] = {'listen': f'127.0.0.1:{self.tcp_port}', **(tcp or {})}
        if mqtt is not False:
            if not self.broker:
                self.broker = Broker(self.folder)
            self.cleanup.callback(self.broker.stop)
            self.config['mqtt'] = {'host': '127.0.0.1', 'port': self.broker.port, **(mqtt or {})}
        self.save()
        return self

    def save(self):
        self.path.write_text(yaml.safe_dump(self.config, sort_keys=False, allow_unicode=True))

    def start_simulator(self, *arguments, config=None, traced=True):
        """With `config`, it plays that plant instead of the gateway's own."""
        path = self.path
        if config:
            path = self.folder / 'simulated.yaml'
            path.write_text(yaml.safe_dump(config, sort_keys=False))
        self.sim = self.cleanup.enter_context(
            Simulator(SIMULATOR, path, self.folder / 'trace' if traced else None, *arguments))
        favour(self.sim.process)
        return self.sim

    def start_network(self, devices, *faults, scheme='tcp', bus=None, **options):
        """As start(), with the simulator as a peer on loopback, but it waits for no device."""
        self.configure(devices, bus={'port': f'{scheme}://127.0.0.1:{free_port()}', **(bus or {})},
                       **options)
        self.start_simulator('--network', *(word for spec in faults for word in ('--fault', spec)))
        self.start_broker(), self.start_gateway()
        return self

    def diagnosis(self, name):
        devices = self.status()['devices']
        return next(each for each in devices if each['name'] == name).get('diagnosis')

    def start_broker(self):
        self.broker.start()
        self.mqtt = self.watcher()

    def watcher(self):
        watcher = Watcher(self.broker.port)
        self.cleanup.callback(watcher.close)
        return watcher

    def spawn(self, *command, **options):
        self.runs += 1
        process = Process(command, self.folder / f'{self.runs}.log', **options)
        self.cleanup.callback(process.stop)
        return process

    def shim(self, **files):
        """Steers shim.c, and gives the environment that preloads it."""
        for name, number in files.items():
            (self.folder / 'next').write_text(str(number))
            (self.folder / 'next').rename(self.folder / name)
        return {'LD_PRELOAD': str(BUILD.resolve() / 'tests/libshim.so'), 'SHIM': str(self.folder),
                'ASAN_OPTIONS': 'verify_asan_link_order=0'}

    def cli(self, *arguments):
        """Runs a subcommand that talks to this gateway."""
        return rtugate(*arguments, '-c', self.path)

    def status(self):
        return json.loads(self.cli('status', '--json').stdout)

    def start_gateway(self, prefix=(), env=None, **options):
        self.gateway = self.spawn(*prefix, RTUGATE, 'run', self.path,
                                  env={**os.environ, **(env or {})}, **options)
        self.cleanup.callback(self._end_gateway, self.gateway)
        self.gateway.said('\nready\n')
        return self.gateway

    @staticmethod
    def _end_gateway(gateway):
        """A sanitizer's report, a leak too, shows in the exit status."""
        status = gateway.stop()
        print(gateway.log()[-6000:])
        assert status in (0, -signal.SIGKILL), gateway.log()[-6000:]

    def start(self, devices, **options):
        """Starts it all, and waits until each device is online and has been published."""
        self.configure(devices, **options)
        self.start_simulator()
        if 'mqtt' in self.config:
            self.start_broker()
        self.start_gateway()
        for name, entry in devices.items():
            if entry.get('profile') or entry.get('points'):
                self.await_device(name)
        return self

    def await_device(self, name):
        if self.mqtt:
            self.mqtt.latest(f'{name}/state', lambda m: 'offline' not in m['quality'].values())
        else:
            until(lambda: any(line.startswith(name + ' (') and line.endswith(': online')
                              for line in self.gateway.log().splitlines()), f'{name} online')

    def reload(self):
        """Saves the config, sends SIGHUP, and waits until it has been taken or refused."""
        count = self.gateway.log().count('reloaded')
        self.save()
        self.gateway.send(signal.SIGHUP)
        self.gateway.said('reloaded', count + 1)

    def scada(self, **options):
        client = Scada(self.tcp_port, **options)
        self.cleanup.callback(client.socket.close)
        return client

    def power_axis(self):
        """Takes control and turns the servo on, with nothing on the wire."""
        self.sim.command('poke axis coil:0x0427 1'), self.sim.command('poke axis coil:0x0403 1')

    def writes(self, field='request'):
        """Each write that has been on the wire, in hex."""
        return [entry[field] for entry in self.sim.trace()
                if entry['pdu'][:2] not in ('01', '02', '03', '04')]

    def rounds(self, name, count):
        """Waits until the device has had so many more requests."""
        target = self.sim.stats(name)['requests'] + count
        until(lambda: self.sim.stats(name)['requests'] >= target, f'requests to {name}')

    @contextlib.contextmanager
    def line_held(self, requests):
        """No device answers until the gateway has queued or refused so many more requests of
        Modbus TCP clients. The bus's timeout must outlast that."""
        def taken():
            return sum(self.status()['modbus_tcp'][key] for key in ('forwarded', 'refused'))
        before = taken()
        self.sim.process.send_signal(signal.SIGSTOP)
        try:
            yield
            until(lambda: taken() >= before + requests, 'the requests to be taken')
        finally:
            self.sim.process.send_signal(signal.SIGCONT)

    def close(self):
        self.cleanup.close()
