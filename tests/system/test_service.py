"""Life under systemd: readiness, the watchdog, socket activation, the journal, and reload."""

import contextlib
import fcntl
import os
import signal
import socket
import subprocess
import threading

import pytest

from rig import RTUGATE, bank, device, free_port, listening, rtugate, until


def datagrams(rig, path):
    """A list that fills with what is sent to a new socket at `path`."""
    receiver, heard = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM), []
    receiver.bind(str(path))
    threading.Thread(target=lambda: [heard.append(text.decode()) for text in
                                     iter(lambda: receiver.recv(4096), None)], daemon=True).start()
    return heard


def test_systemd_hears_of_readiness_status_liveness_reload_and_the_end(rig):
    heard = datagrams(rig, rig.folder / 'notify')
    rig.configure({'tank': bank(1), 'pump': bank(2)}).start_simulator()
    rig.start_broker()
    rig.start_gateway(env={'NOTIFY_SOCKET': str(rig.folder / 'notify'), 'WATCHDOG_USEC': '300000'})
    until(lambda: 'STATUS=2/2 devices online, broker connected' in heard)
    until(lambda: heard.count('WATCHDOG=1') >= 5)
    rig.reload()
    assert rig.gateway.stop() == 0
    until(lambda: 'STOPPING=1' in heard)
    assert [text.split('=')[0] for text in heard if not text.startswith(('STATUS', 'WATCH'))] == [
        'READY', 'RELOADING', 'READY', 'STOPPING']


def test_it_serves_the_socket_that_systemd_passes(rig):
    port = free_port()
    rig.configure({'tank': bank()}, mqtt=False).start_simulator()
    waker = threading.Thread(target=until, args=[lambda: listening(port)])
    waker.start()
    rig.start_gateway(prefix=['systemd-socket-activate', '-l', f'127.0.0.1:{port}'])
    waker.join()
    assert not listening(rig.tcp_port)
    rig.tcp_port = port
    rig.reload()
    assert rig.scada().read(1, 10) == [10]


def test_journal_entries_carry_priority_bus_and_device(rig):
    (rig.folder / 'journal').mkdir()
    heard = datagrams(rig, rig.folder / 'journal/socket')
    rig.configure({'tank': bank(timeout='50ms')}, mqtt=False)
    rig.start_simulator('--fault', 'tank ignore')
    script = (f'mount -t tmpfs none /run && mkdir /run/systemd && ln -s {rig.folder}/journal '
              '/run/systemd && JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/2) exec "$@"')
    gateway = rig.spawn('unshare', '-rm', 'sh', '-c', script, 'sh', RTUGATE, 'run', rig.path)
    entry = until(lambda: [text for text in heard if 'no reply' in text])[0].splitlines()
    assert {'PRIORITY=4', 'RTUGATE_BUS=line1', 'RTUGATE_DEVICE=tank'} <= set(entry)
    assert gateway.stop() == 0 and gateway.log() == ''


def test_a_bad_config_exits_with_2(rig):
    rig.path.write_text('buses: {b: {prot: x}}')
    result = rtugate('run', rig.path)
    assert result.returncode == 2 and result.stderr.startswith(f'{rig.path}:1:13: unknown key')

    rig.path.write_text('http: {token_file: none}')
    result = rtugate('run', rig.path)
    assert result.returncode == 2 and 'cannot read' in result.stderr


@pytest.mark.parametrize('spoil, message', [
    (lambda rig: rig.config['devices']['tank'].update(adress=1), 'did you mean "address"'),
    (lambda rig: rig.config.update(http={'listen': rig.broker.port}), 'HTTP cannot listen'),
    (lambda rig: rig.config.update(http={'token_file': 'none'}), 'cannot read'),
])
def test_a_bad_reload_changes_nothing(rig, spoil, message):
    rig.start({'tank': bank()})
    rig.config['devices']['tank']['writable'] = False
    rig.config['modbus_tcp']['listen'] = f'127.0.0.1:{free_port()}'
    spoil(rig)
    rig.reload()
    assert 'not reloaded' in rig.gateway.log() and message in rig.gateway.log()
    assert rig.scada().write(1, 10, 1) == 0


def test_a_reload_keeps_what_is_unchanged_and_clears_what_is_gone(rig):
    rig.start({'tank': bank(1, interval='1h', max_age='1h'), 'pump': bank(2), 'fan': bank(3)},
              mqtt={'point_topics': True, 'home_assistant': True})
    scada, seq = rig.scada(), rig.mqtt.latest('pump/state')['seq']
    devices = rig.config['devices']
    devices['heater'] = devices.pop('fan')
    devices['pump']['points'] = {'a': {'register': 12}}
    rig.config['mqtt']['heartbeat'] = '1h'
    rig.reload()

    assert rig.mqtt.latest('pump/state', lambda m: m['values'] == {'a': 12})['seq'] > seq
    rig.mqtt.values('heater', a=10)
    assert scada.read(1, 10) == [10] and rig.sim.stats('tank')['requests'] == 1
    assert rig.gateway.log().count('connected to the MQTT broker') == 1
    late = rig.watcher()
    late.publish('end', 'x')
    late.status('end', 'x')
    topics = ' '.join(message.topic for message in late.heard)
    assert 'tank/point/b' in topics and 'gw--tank' in topics
    assert 'fan' not in topics and 'pump/point/b' not in topics and 'gw--pump/b/' not in topics


def test_a_running_command_ends_before_its_device_is_reloaded(rig):
    rig.start(device('axis'))
    rig.power_axis()
    jogging = rig.mqtt.send('axis/call/jog', direction='back', duration=1)
    until(lambda: '050417FF00' in rig.writes('pdu'))
    rig.config['buses']['line1']['retries'] = 2
    rig.config['devices']['axis']['writable'] = False
    rig.reload()
    assert jogging()['ok'] and rig.writes('pdu')[-1] == '0504170000'
    assert rig.mqtt.call('axis', 'servo_on')['error'] == 'not_writable'
    assert rig.scada().read(1, 0x9000, 2) == [0xFFFF, 0xFFE2]  # at the soft limit, -0.3 mm


def test_no_write_slips_through_while_a_reload_waits(rig):
    hold = {'hold': {'steps': [{'write': 20, 'value': 1}, {'wait_for': 'a == 0', 'timeout': '1h'}]}}
    rig.start({'tank': bank(1, commands=hold), 'pump': bank(2), 'fan': bank(3)},
              bus={'broadcast': True})
    kept, barred = rig.scada(), rig.scada(source='127.0.0.2')
    holding = rig.mqtt.send('tank/call/hold')
    until(rig.writes)
    rig.config['devices']['tank']['interval'] = '60ms'
    rig.config['devices']['pump']['writable'] = False
    rig.config['modbus_tcp']['allow_write'] = ['127.0.0.1']
    rig.save(), rig.gateway.send(signal.SIGHUP)
    rig.gateway.said('tank (line1, address 1): the reload waits')
    assert [kept.write(unit, 30, 1) for unit in (2, 0, 3)] == [0x06, 0x06, 0]
    assert barred.write(3, 30, 2) == 0x01
    rig.sim.command('poke tank 10 0')
    assert holding()['ok'] and len(rig.writes()) == 2


def test_a_waiting_broadcast_is_dropped_when_a_reload_forbids_it(rig):
    rig.start({'tank': bank(1), 'pump': bank(2)}, bus={'broadcast': True, 'timeout': '60s'})
    reader, writer = rig.scada(), rig.scada()
    with rig.line_held(2):
        reader.send(2, '03 0064 0001')
        until(lambda: rig.status()['modbus_tcp']['forwarded'] == 1)
        writer.send(0, '06 0011 0003')
        until(lambda: rig.status()['modbus_tcp']['forwarded'] == 2)
        rig.config['devices']['tank']['writable'] = False
        rig.reload()
    assert writer.receive()[2] in ('8601', '8606')  # or it has expired first
    rig.rounds('tank', 2)
    assert rig.writes() == []


def test_faces_come_move_and_go_on_reload(rig):
    rig.start({'tank': bank()})
    scada, mqtt = rig.scada(), rig.config.pop('mqtt')
    rig.config['modbus_tcp']['allow_write'] = []
    rig.reload()
    rig.mqtt.status('status', 'offline')
    assert scada.write(1, 10, 1) == 0x01

    rig.config['mqtt'] = mqtt
    del rig.config['modbus_tcp']
    rig.reload()
    assert scada.closed() and not listening(rig.tcp_port)
    rig.mqtt.status('status', 'online')

    rig.config['gateway'] = 'renamed'
    rig.reload()
    rig.mqtt.status('tank/state', ''), rig.mqtt.status('status', '')
    rig.mqtt.root = 'rtugate/renamed/'
    rig.mqtt.values('tank', a=10)
    assert rig.mqtt.set('tank', 'a', 2)['ok']


def test_a_hundred_reloads_under_load_drop_nothing(rig):
    rig.start({'tank': bank(1), 'pump': bank(2)}, bus={'baud': 115200}, mqtt={'heartbeat': '50ms'},
              tcp={'maps': {9: [{'register': 0, 'point': 'tank.b'}]}})
    done, outcomes = threading.Event(), []

    def hammer(unit, address, expected):
        scada, count = rig.scada(), 0
        with contextlib.suppress(OSError):
            while not done.wait(0.001) and scada.read(unit, address) in expected:
                count += 1
        outcomes.append(done.is_set() and count > 20)

    threads = [threading.Thread(target=hammer, args=each) for each in
               [(1, 10, [[10]]), (1, 100, [[100]]), (9, 0, [[11]]), (2, 100, [[100], 0x0B])]]
    for thread in threads:
        thread.start()
    until(lambda: rig.status()['modbus_tcp']['clients'] == 4)
    descriptors = rig.gateway.descriptors()
    for turn in range(100):
        rig.config['devices']['pump']['interval'] = f'{50 + turn}ms'
        rig.reload()
    done.set()
    for thread in threads:
        thread.join()
    assert outcomes == [True] * 4 and rig.status()['reloads'] == 100
    assert rig.mqtt.texts('status') == ['online'] and rig.mqtt.texts('tank/status') == ['online']
    until(lambda: rig.gateway.descriptors() <= descriptors + 1)  # perhaps the spool


def test_a_log_that_nobody_reads_stalls_nothing(rig):
    rig.configure({'tank': bank()}, bus={'baud': 115200}, mqtt=False).start_simulator()
    unread, log = os.pipe()
    fcntl.fcntl(log, fcntl.F_SETPIPE_SZ, 4096)
    with subprocess.Popen([RTUGATE, 'run', rig.path], stderr=log) as gateway:
        try:
            until(lambda: listening(rig.tcp_port))
            scada = rig.scada()
            assert {scada.write(1, 20, n) for n in range(80)} == {0}
        finally:
            gateway.send_signal(signal.SIGTERM)
    os.close(unread), os.close(log)
    assert gateway.returncode == 0
