"""A stop reaches the wire from each interface, whatever comes with it."""

import contextlib
import http.client
import json
import re
import signal
import time
from pathlib import Path

import pytest

from rig import PATIENCE, RTUGATE, bank, device, free_port, rtugate, until

JOG_ON, JOG_OFF, STOP = '050416FF00', '0504160000', '05042CFF00'
PAYLOADS = [b'', b'true', b'1', b'1767225600000', b'PRESS', b'"stop"', b'null', b'[1]', b'{"now',
            b'{"payload": true, "topic": {"a": [1]}}', b'{"id": {}}', b'{"a": 1, "a": 2}',
            b'{"id": "%s"}' % (b'x' * 200), b'\x00\xff', b' ' * 100000 + b'x',
            b'{"id": "same"}', b'{"id": "same"}']


def start_with_http(rig, devices):
    port = free_port()
    (rig.folder / 'token').write_text('s3cret\n')
    rig.start(devices, http={'listen': f'127.0.0.1:{port}', 'token_file': 'token'})

    def post(path, body, token='s3cret'):
        connection = http.client.HTTPConnection('127.0.0.1', port, timeout=PATIENCE)
        rig.cleanup.callback(connection.close)
        connection.request('POST', f'/api/devices/{path}', body,
                           {'Authorization': f'Bearer {token}'})
        return connection
    return post


def test_a_stop_is_sent_whatever_its_payload_or_id(rig):
    post = start_with_http(rig, device('axis'))
    for payload in PAYLOADS:
        assert rig.mqtt.ask('axis/call/stop', payload)['ok'], payload
        assert post('axis/call/stop', payload).getresponse().status == 200, payload
    shell = [['true'], ['now=1'], ['a=1'] * 50, ['a=' + 'x' * 10000]]
    for words in shell:
        assert rig.cli('call', 'axis', 'stop', *words).stdout == 'ok\n'
        assert rig.cli('call', 'axis', 'servo_on', *words).returncode != 0
    assert rig.writes('pdu') == [STOP] * (2 * len(PAYLOADS) + len(shell))


def test_a_stop_takes_the_arguments_that_it_can_use(rig):
    rig.start({'tank': bank(commands={'stop': {'args': {'ramp': {'default': 3, 'max': 9}},
                                               'steps': [{'write': 99, 'value': 'ramp'}]}})})
    for payload in ({'junk': [1], 'ramp': 5}, {'ramp': 10}, {'ramp': 'fast'}, 'true'):
        assert rig.mqtt.ask('tank/call/stop', payload)['ok']
    assert rig.writes('pdu') == ['0600630005'] + ['0600630003'] * 3


def test_a_retained_stop_is_never_run(rig):
    rig.configure(device('axis')).start_simulator()
    rig.start_broker()
    rig.mqtt.publish('axis/call/stop', 'true', retain=True)
    rig.start_gateway()
    assert rig.mqtt.latest('axis/result')['error'] == 'retained'
    assert rig.mqtt.ask('axis/call/stop', '{}', retain=True)['error'] == 'retained'
    assert rig.writes() == []


def test_an_id_is_used_up_only_by_what_may_have_reached_the_wire(rig):
    rig.start(device('axis', timeout='300ms'))
    rig.sim.command('fault axis ignore on=writes count=1')
    assert rig.mqtt.ask('axis/call/stop', {'id': 1})['error'] == 'no_reply'
    assert rig.mqtt.ask('axis/call/stop', {'id': 1})['ok']

    move = {'id': 2, 'distance': 1, 'speed': 100, 'acceleration': 0.3}
    assert rig.mqtt.ask('axis/call/move_by', move)['error'] == 'not_ready'
    rig.sim.command('dead axis')
    rig.mqtt.status('axis/status', 'offline')
    assert rig.mqtt.ask('axis/call/move_by', move)['error'] == 'offline'
    rig.power_axis(), rig.sim.command('alive axis')
    rig.mqtt.status('axis/status', 'online')
    rig.sim.command('fault axis drop on=writes count=1')
    assert rig.mqtt.ask('axis/call/move_by', move)['error'] == 'no_reply'
    assert rig.mqtt.ask('axis/call/move_by', move)['error'] == 'duplicate'
    assert [pdu[:6] for pdu in rig.writes('pdu')] == [STOP[:6]] * 2 + ['109900']


@pytest.mark.parametrize('command, pdu', [('pause', '05040AFF00'), ('servo_off', '0504030000')])
def test_pause_and_servo_off_overtake_a_jog(rig, command, pdu):
    rig.start(device('axis')).power_axis()
    jogging = rig.mqtt.send('axis/call/jog', direction='forward', duration=5)
    until(lambda: JOG_ON in rig.writes('pdu'))
    rig.mqtt.do('axis', command)
    assert jogging()['error'] == 'cancelled' and rig.writes('pdu')[1:] == [JOG_ON, pdu, JOG_OFF]


def test_the_fp93s_reset_is_sent_while_it_counts_as_offline(rig):
    rig.start(device('oven', timeout='200ms'))
    rig.sim.command('fault oven ignore on=reads')
    rig.mqtt.status('oven/status', 'offline')
    rig.mqtt.do('oven', 'reset')
    assert rig.writes('pdu') == ['0601900000']


def test_scadas_own_write_of_the_stop_coil_is_a_stop(rig):
    rig.start(device('axis', timeout='300ms')).power_axis()
    jogging = rig.mqtt.send('axis/call/jog', direction='forward', duration=5)
    until(lambda: JOG_ON in rig.writes('pdu'))
    assert rig.scada().ask(1, STOP) == STOP and jogging()['error'] == 'cancelled'

    rig.sim.command('fault axis ignore on=reads')
    rig.mqtt.status('axis/status', 'offline')
    assert rig.scada().ask(1, '050403FF00') == '850B'
    assert [rig.scada().ask(1, pdu) for pdu in ('05040AFF00', STOP)] == ['05040AFF00', STOP]


def test_a_stop_that_scada_repeats_to_a_dead_device_does_not_take_the_line(rig):
    rig.start(device('axis', timeout='200ms'))
    rig.sim.command('dead axis')
    rig.mqtt.status('axis/status', 'offline')
    scada = rig.scada()
    assert {scada.ask(1, STOP) for _ in range(50)} == {'850B'}
    assert 1 <= len(rig.writes()) < 10


@pytest.mark.parametrize('spoil', [
    lambda path: path.write_text(path.read_text().replace('state_dir', 'state_dri')),
    lambda path: path.write_text(path.read_text().replace('gateway: gw', 'gateway: new')),
    lambda path: path.write_text('{ not: [yaml'), lambda path: path.write_text(''),
    lambda path: path.unlink()])
def test_the_command_line_finds_the_gateway_whatever_its_config_file_holds(rig, spoil):
    rig.start(device('axis'), mqtt=False)
    spoil(rig.path)
    assert rtugate('call', 'axis', 'stop', '-c', 'rtugate.yaml', cwd=rig.folder).stdout == 'ok\n'
    assert rig.writes('pdu') == [STOP] and rig.status()['gateway'] == 'gw'
    assert rig.cli('get', 'axis.position').stdout.split() == ['0', 'mm']


def test_another_broken_config_does_not_lead_to_this_gateway(rig):
    rig.start(device('axis'), mqtt=False)
    (rig.folder / 'other.yaml').write_text('{ not: [yaml')
    assert rtugate('call', 'axis', 'stop', '-c', rig.folder / 'other.yaml').returncode == 2
    assert rig.writes() == []


def test_a_call_that_a_hung_gateway_has_held_up_expires(rig):
    rig.start({'tank': bank()}, mqtt=False)
    rig.gateway.send(signal.SIGSTOP)
    shell = rig.spawn(RTUGATE, 'set', 'tank.a', '1', '-c', rig.path)

    def has_a_socket():
        with contextlib.suppress(FileNotFoundError):  # its loader opens and closes files
            return any('socket:' in fd.readlink().name
                       for fd in Path(f'/proc/{shell.pid}/fd').iterdir())
    until(has_a_socket)
    time.sleep(5.2)  # the time that a command may take
    rig.gateway.send(signal.SIGCONT)
    shell.said('expired')
    assert rig.writes() == []


def test_requests_that_wait_cannot_shut_a_stop_out_of_http(rig):
    commands = {'soak': {'steps': [{'wait': '1h'}, {'write': 20, 'value': 1}]},
                'stop': {'steps': [{'write': 99, 'value': 0}]}}
    post = start_with_http(rig, {f'd{n}': bank(n, commands=commands, points={})
                                 for n in range(1, 81)})
    for n in range(1, 81):
        post(f'd{n}/call/soak', b'')
        rig.status()
    assert post('d1/call/stop', b'').getresponse().status == 200


def test_each_refused_command_is_logged_at_a_bounded_rate(rig):
    post = start_with_http(rig, {'tank': bank(), 'gauge': bank(2, writable=False)})
    rig.mqtt.ask('tank/set/a', 'x'), rig.mqtt.ask('nobody/call/stop', '')
    rig.mqtt.ask('tank/set/a', '1', retain=True), rig.cli('set', 'gauge.a', '1')
    assert json.load(post('tank/call/go%0Aon', b'').getresponse())['error'] == 'unknown'
    assert post('tank/set/a', b'1', 'wrong').getresponse().status == 401
    assert rig.scada().write(2, 10, 1) == 1
    lines = [line for line in rig.gateway.log().splitlines() if line.startswith('warning: ')]
    expected = ['MQTT, set a: bad_value: a must be a number', 'no such device: "nobody"',
                'set a: retained', 'set a: not_writable', 'on: unknown', 'unauthorized',
                'function 6 to unit 2: exception 01']
    assert len(lines) == len(expected) and all(map(str.__contains__, lines, expected))

    for _ in range(500):
        rig.mqtt.client.publish('rtugate/gw/tank/set/a', 'x')
    until(lambda: len(rig.mqtt.texts('tank/result')) == 502)
    assert rig.gateway.stop() == 0
    log = rig.gateway.log()
    left_out = sum(map(int, re.findall(r'(\d+) more refused or failed commands', log)))
    assert left_out > 400 and left_out + log.count('a must be a number') == 501


@pytest.mark.parametrize('at_once', [True, False])
def test_scadas_stop_is_sent_though_scada_has_left(rig, at_once):
    rig.start({**device('axis', interval='1h'), 'tank': bank(2)}, bus={'timeout': '10s'})
    rig.sim.command('fault tank delay ms=1000 count=1')
    until(lambda: rig.sim.stats()['faults_injected'])
    scada = rig.scada()
    if at_once:
        rig.gateway.send(signal.SIGSTOP)
    scada.send(1, STOP)
    if not at_once:
        until(lambda: rig.status()['modbus_tcp']['forwarded'])
    scada.socket.close()
    rig.gateway.send(signal.SIGCONT)
    until(lambda: rig.writes('pdu') == [STOP])


def test_scadas_stop_cancels_calls_however_soon_it_follows_another(rig):
    rig.start(device('axis')).power_axis()
    scada = rig.scada()
    for _ in range(3):
        count = rig.writes('pdu').count(JOG_ON)
        jogging = rig.mqtt.send('axis/call/jog', direction='forward', duration=5)
        until(lambda: rig.writes('pdu').count(JOG_ON) > count)
        assert scada.ask(1, STOP) == STOP and jogging()['error'] == 'cancelled'


def test_a_stop_of_several_steps_goes_on_when_a_reply_is_lost(rig):
    rig.start(device('axis', params={'model': 'scon-press'}, timeout='300ms'))
    rig.sim.command('fault axis drop on=writes count=1')
    assert rig.mqtt.call('axis', 'press_abort')['error'] == 'no_reply'
    assert rig.writes('pdu') == ['05049E0000', '05049EFF00', '05049E0000']
