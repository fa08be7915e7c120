"""A write happens once, now, or not at all."""

import json
import signal
import time

import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from rig import bank, device, until

MOVE = {'position': 50, 'speed': 100, 'acceleration': 0.3}
JOG_ON, JOG_OFF, STOP = '050416FF00', '0504160000', '05042CFF00'
POINTS = {
    'level': {'register': 10, 'type': 'i16', 'scale': 0.1, 'access': 'rw', 'unit': 'm'},
    'flag': {'register': 13, 'bit': 1, 'access': 'rw'},
    'field': {'register': 13, 'bits': '8-11', 'access': 'rw'},
    'limit': {'register': 20, 'type': 'f32', 'order': 'cdab', 'access': 'rw', 'min': 0, 'max': 9.5},
    'count': {'register': 30, 'type': 'u64', 'access': 'rw'},
    'mode': {'register': 40, 'enum': {1: 'on', 2: 'off'}, 'access': 'rw'},
    'tag': {'register': 50, 'type': 'string', 'length': 2, 'access': 'rw'},
    'trigger': {'register': 60, 'access': 'w'},
    'fixed': {'register': 70},
}


def properties(**members):
    made = Properties(PacketTypes.PUBLISH)
    for name, value in members.items():
        setattr(made, name, value)
    return made


def jog(rig, duration):
    rig.power_axis()
    result = rig.mqtt.send('axis/call/jog', direction='forward', duration=duration)
    until(lambda: JOG_ON in rig.writes('pdu'))
    return result


def test_a_set_is_in_engineering_units_and_rounds_to_nearest(rig):
    rig.start({'tank': bank(points=POINTS, interval='1h')})
    rig.sim.command('poke tank 13 0xF0F1')  # behind the gateway's back
    cases = [
        ('level', '0.3', '06000A0003'), ('level', ' 0.35\n', '06000A0004'),
        ('level', '{"value": -3276.8}', '06000A8000'), ('level', '1e1', '06000A0064'),
        ('flag', 'true', '06000DF0F3'), ('field', '5', '06000DF5F3'), ('flag', '0', '06000DF5F1'),
        ('limit', '9.5', '1000140002040000' '4118'),
        ('count', '{"value": 18446744073709551615}', '10001E000408' + 'FF' * 8),
        ('mode', 'off', '0600280002'), ('mode', '"on"', '0600280001'),
        ('tag', 'abc', '10003200020461626300'), ('trigger', '7', '06003C0007'),
    ]
    for point, payload, _ in cases:
        assert rig.mqtt.ask(f'tank/set/{point}', payload)['ok'], payload
    assert rig.writes('pdu') == [pdu for _, _, pdu in cases]
    rig.mqtt.values('tank', level=10, tag='abc', count=2 ** 64 - 1)


def test_a_bad_set_is_named_and_never_reaches_the_wire(rig):
    rig.start({'tank': bank(points=POINTS, interval='1h'),
               'gauge': bank(2, writable=False, interval='1h')})
    before = rig.sim.stats()['requests']
    for topic, payload, error, message in [
        ('tank/set/level', '4000', 'bad_value', 'level must be between -3276.8 and 3276.7 m'),
        ('tank/set/limit', '9.6', 'bad_value', 'limit must be between 0 and 9.5'),
        ('tank/set/level', 'NaN', 'bad_value', 'level must be a number'),
        ('tank/set/level', '{"value": NaN}', 'bad_value', ''),
        ('tank/set/level', '1,5', 'bad_value', 'level must be a number'),
        ('tank/set/level', 'true', 'bad_value', 'level must be a number'),
        ('tank/set/level', '', 'bad_value', 'level needs a value'),
        ('tank/set/level', '{"value": 1, "value": 2}', 'bad_value', 'twice'),
        ('tank/set/level', '{"value": 1} x', 'bad_value', 'not JSON'),
        ('tank/set/level', '{"valeu": 1}', 'bad_value', 'valeu'),
        ('tank/set/level', '1' * 5000, 'bad_value', 'over 4096 bytes'),
        ('tank/set/level', b'1\x002', 'bad_value', 'NUL'),
        ('tank/set/count', '{"value": 18446744073709551616}', 'bad_value', 'value'),
        ('tank/set/count', '-1', 'bad_value', 'count must be between 0 and'),
        ('tank/set/flag', '2', 'bad_value', 'flag must be true or false'),
        ('tank/set/mode', '3', 'bad_value', 'mode must be one of on, off'),
        ('tank/set/tag', 'abcde', 'bad_value', 'at most 4'),
        ('tank/set/levle', '1', 'unknown', 'did you mean "level"'),
        ('tank/call/nothing', '', 'unknown', 'no command "nothing"'),
        ('nobody/set/level', '1', 'unknown', 'no such device'),
        ('tank/set/fixed', '1', 'not_writable', 'fixed'),
        ('gauge/set/a', '1', 'not_writable', 'writable: true'),
    ]:
        result = rig.mqtt.ask(topic, payload)
        assert (result['ok'], result['error']) == (False, error) and message in result['message']
    assert rig.sim.stats()['requests'] == before


def test_a_bad_argument_is_named_and_never_reaches_the_wire(rig):
    rig.start(device('axis'))
    for command, arguments, named in [
        ('move_to', {**MOVE, 'position': 10000}, 'position must be between -9999.99 and 9999.99'),
        ('move_to', {**MOVE, 'speed': 'fast'}, 'speed must be a number'),
        ('move_to', {**MOVE, 'speed': None}, 'speed needs a value'),
        ('move_to', {**MOVE, 'speed': [1]}, 'speed must be a single value'),
        ('move_to', {'position': 1, 'speed': 1}, 'needs the argument acceleration'),
        ('move_to', {**MOVE, 'bnad': 1}, 'no argument "bnad"; did you mean "band"'),
        ('push', {**MOVE, 'force': 71}, 'force must be between 20 and 70 %'),
        ('push', {**MOVE, 'distance': 1, 'force': 20}, 'either position or distance'),
        ('jog', {'direction': 'up', 'duration': 1}, 'direction must be one of forward, back'),
        ('jog', {'direction': 'back', 'duration': 5.1}, 'duration must be between'),
        ('teach', {'number': 1.5}, 'number must be a whole number'),
    ]:
        result = rig.mqtt.call('axis', command, **arguments)
        assert result['error'] == 'bad_value' and named in result['message']
    assert rig.mqtt.ask('axis/call/home', 'PRESS')['error'] == 'bad_value'
    assert rig.writes() == []


def test_ranges_and_scales_in_other_registers_are_read_anew_before_a_write(rig):
    rig.start(device('oven', interval='1h'))
    assert rig.mqtt.set('oven', 'sv', 800.1)['message'] == 'sv must be between 0 and 800 °C'
    rig.sim.command('poke oven 0x0113 0')
    rig.sim.command('poke oven 0x030B 300')
    assert rig.mqtt.set('oven', 'sv', 301)['message'] == 'sv must be between 0 and 300 °C'
    assert rig.mqtt.set('oven', 'sv', 250)['ok']
    assert rig.writes('pdu') == ['06030000FA']


def test_an_mqtt_5_caller_gets_the_result_on_its_response_topic(rig):
    rig.start({'tank': bank()})
    rig.mqtt.ask('tank/set/a', '5', properties=properties(ResponseTopic='me/1',
                                                          CorrelationData=b'\x00\xff'))
    reply = until(lambda: [m for m in rig.mqtt.heard if m.topic == 'me/1'])[0]
    assert json.loads(reply.payload)['ok'] and reply.properties.CorrelationData == b'\x00\xff'

    rig.mqtt.ask('tank/set/a', '6', properties=properties(ResponseTopic='rtugate/gw/tank/state'))
    assert rig.mqtt.set('tank', 'a', 7)['ok']
    assert all('seq' in message for message in rig.mqtt.all('tank/state'))


def test_retained_missed_and_repeated_commands_are_not_run(rig):
    rig.configure({'tank': bank()}).start_simulator()
    rig.start_broker()
    rig.start_gateway()
    rig.mqtt.status('status', 'online')
    rig.gateway.stop(signal.SIGKILL)
    rig.mqtt.status('status', 'offline')
    rig.mqtt.publish('tank/set/a', '1')
    rig.mqtt.publish('tank/set/a', '2', retain=True)
    rig.start_gateway()
    assert rig.mqtt.latest('tank/result')['error'] == 'retained'
    assert rig.mqtt.ask('tank/set/a', '3', retain=True)['error'] == 'retained'
    assert rig.mqtt.ask('tank/set/a', {'value': 4, 'id': 7}) == {'id': 7, 'ok': True,
                                                                 'values': {'a': 4}}
    assert rig.mqtt.ask('tank/set/a', {'value': 5, 'id': 7})['error'] == 'duplicate'
    assert rig.writes('pdu') == ['06000A0004']


def test_a_command_that_was_held_up_is_not_run_late(rig):
    rig.start({'tank': bank()})
    scada = rig.scada()
    rig.gateway.send(signal.SIGSTOP)
    result = rig.mqtt.send('tank/set/a', value=1)
    scada.send(1, '06 000A 0002')
    time.sleep(5.2)  # the time that a command may take
    rig.gateway.send(signal.SIGCONT)
    assert result()['error'] == 'expired' and scada.receive()[2] == '8606'
    assert rig.writes() == []


def test_a_waiting_command_holds_its_device_and_not_the_bus(rig):
    commands = {'soak': {'steps': [{'write': 20, 'value': 1}, {'wait': '1h'}]},
                'stop': {'steps': [{'write': 20, 'value': 0}]}}
    rig.start({'tank': bank(commands=commands), 'pump': bank(2)})
    soak = rig.mqtt.send('tank/call/soak')
    behind = [rig.mqtt.send('tank/set/a', value=n) for n in range(32)]
    assert rig.mqtt.set('pump', 'a', 1)['ok']
    rig.rounds('tank', 3)
    assert [result()['error'] for result in behind] == ['expired'] * 31 + ['busy']
    rig.mqtt.do('tank', 'stop')
    assert soak()['error'] == 'cancelled'
    assert rig.writes('pdu') == ['0600140001', '06000A0001', '0600140000']


def test_the_closing_step_runs_when_a_wait_times_out_or_a_step_is_refused(rig):
    closing = [{'write': 20, 'value': 0}]
    rig.start({'tank': bank(commands={
        'fill': {'steps': [{'write': 20, 'value': 1}, {'wait_for': 'a > 99', 'timeout': '300ms'}],
                 'finally': closing},
        'spill': {'steps': [{'write': 999, 'value': 1}, {'write': 21, 'value': 1}],
                  'finally': closing}})})
    assert rig.mqtt.call('tank', 'fill')['error'] == 'timeout'
    assert rig.mqtt.call('tank', 'spill')['error'] == 'rejected'
    assert rig.writes('pdu') == ['0600140001', '0600140000', '0603E70001', '0600140000']


def test_stop_overtakes_and_cancels(rig):
    rig.start(device('axis'))
    jogging = jog(rig, 5)
    waiting = [rig.mqtt.send('axis/call/move_to', **MOVE) for _ in range(3)]
    rig.mqtt.do('axis', 'stop')
    assert {result()['error'] for result in [jogging, *waiting]} == {'cancelled'}
    assert rig.writes('pdu')[1:] == [JOG_ON, STOP, JOG_OFF]


def test_a_jogs_release_is_repeated_until_it_is_confirmed(rig):
    rig.start(device('axis', timeout='400ms'))
    jogging = jog(rig, 2)
    rig.sim.command('fault axis ignore on=writes count=4')
    assert jogging()['error'] == 'no_reply'
    until(lambda: rig.gateway.log().count('write 05 0416 0000 from MQTT, call jog: done') == 1)
    rig.mqtt.do('axis', 'servo_off')
    assert rig.writes('pdu')[1:-1] == [JOG_ON] + [JOG_OFF] * 5


def test_a_jog_is_released_when_its_start_goes_unanswered(rig):
    rig.start(device('axis', timeout='300ms', commands={'jog': {
        'steps': [{'coil': 0x0416, 'value': True}, {'wait': '1h'}],
        'finally': [{'coil': 0x0416, 'value': False, 'repeat': True}]}}))
    rig.sim.command('fault axis drop on=writes count=1')
    assert rig.mqtt.call('axis', 'jog')['error'] == 'no_reply'
    assert rig.writes('pdu') == [JOG_ON, JOG_OFF]


def test_a_jog_is_released_once_the_adapter_is_back(rig):
    rig.start(device('axis'))
    jog(rig, 2)
    rig.sim.command('unplug line1')
    rig.gateway.said('the machine may still be moving')
    rig.sim.command('plug line1')
    until(lambda: rig.writes('pdu')[-1] == JOG_OFF)


def test_a_jog_is_released_on_shutdown(rig):
    rig.start(device('axis'))
    jogging = jog(rig, 5)
    assert rig.gateway.stop() == 0
    assert rig.writes('pdu')[-1] == JOG_OFF and jogging()['error'] == 'cancelled'


@pytest.mark.parametrize('command, error, writes', [('servo_on', 'offline', []),
                                                    ('stop', 'no_reply', [STOP])])
def test_only_a_stop_is_sent_to_a_device_that_is_offline(rig, command, error, writes):
    rig.start(device('axis', timeout='150ms'))
    rig.sim.command('fault axis ignore')
    rig.mqtt.status('axis/status', 'offline')
    assert rig.mqtt.call('axis', command)['error'] == error
    assert rig.writes('pdu') == writes


def test_a_stop_cancels_modbus_tcp_writes_that_were_sent_before_it(rig):
    rig.start({'tank': bank(commands={'stop': {'steps': [{'write': 99, 'value': 0}]}})},
              bus={'timeout': '10s'})
    scada = rig.scada()
    rig.sim.command('fault tank delay ms=2000 on=writes count=1')
    scada.socket.sendall(b''.join(scada.frame(1, f'06 0014 000{n}') for n in range(3)))
    until(rig.writes)
    rig.mqtt.do('tank', 'stop')
    assert [scada.receive()[2] for _ in range(3)] == ['0600140000', '8606', '8606']
    assert scada.write(1, 20, 7) == 0
    assert rig.writes('pdu') == ['0600140000', '0600630000', '0600140007']


def test_a_write_that_has_stood_behind_slow_reads_expires(rig):
    rig.start({'tank': bank(interval='1h')}, mqtt=False)
    scada = rig.scada()
    rig.sim.command('fault tank delay ms=900 count=6')
    scada.socket.sendall(scada.frame(1, '03 0064 0001') * 6 + scada.frame(1, '06 0014 0001'))
    for _ in range(6):
        assert scada.receive()[2] == '03020064'
        scada.send(1, '03 000A 0001')
    assert scada.receive()[2] == '8606' and rig.writes() == []


def test_a_command_that_the_connection_has_held_up_is_not_run_late(rig):
    rig.start({'tank': bank()})
    rig.broker.server.send(signal.SIGSTOP)
    rig.mqtt.client.publish('rtugate/gw/tank/set/a', '1', 1)
    time.sleep(6.2)  # the time that a command may take, and one tick
    rig.broker.server.send(signal.SIGCONT)
    assert rig.mqtt.latest('tank/result')['error'] == 'expired' and rig.writes() == []


def test_a_jogs_release_outlives_a_reload_to_another_port(rig):
    rig.start(device('axis'))
    jog(rig, 2)
    rig.sim.command('unplug line1')
    rig.gateway.said('the machine may still be moving')
    (rig.folder / 'other').symlink_to(rig.folder / 'line1')
    rig.config['buses']['line1']['port'] = str(rig.folder / 'other')
    rig.reload()
    rig.sim.command('plug line1')
    until(lambda: rig.writes('pdu')[-1] == JOG_OFF)


def test_a_jogs_release_does_not_follow_a_reload_onto_another_line(rig):
    ports = [str(rig.folder / name) for name in 'ab']
    rig.start({**device('axis', bus='a', timeout='200ms'), 'other': bank(1, bus='b', unit_id=2)},
              buses={name: {'port': port, 'timeout': '2s'} for name, port in zip('ab', ports)})
    jog(rig, 2)
    rig.sim.command('dead axis')
    rig.gateway.said('the machine may still be moving')
    rig.config['buses']['b']['port'], rig.config['buses']['a']['port'] = ports
    rig.reload()
    assert 'call jog is left unfinished; check the machine' in rig.gateway.log()
    rig.rounds('other', 3)
    assert rig.sim.stats('other')['writes'] == 0


def test_a_failed_closing_write_is_not_hidden_by_an_earlier_error(rig):
    rig.start({'tank': bank(commands={'fill': {
        'steps': [{'write': 20, 'value': 1}, {'wait_for': 'a > 99', 'timeout': '1ms'}],
        'finally': [{'write': 999, 'value': 0}]}})})
    assert rig.mqtt.call('tank', 'fill')['message'].startswith('the closing write failed')
    assert 'error: tank (line1, address 1): MQTT, call fill: the closing' in rig.gateway.log()


def test_each_command_of_a_burst_gets_its_result(rig):
    rig.start({'tank': bank()})
    for number in range(400):
        rig.mqtt.client.publish('rtugate/gw/tank/set/a', json.dumps({'value': -1, 'id': number}))
    until(lambda: [result['id'] for result in rig.mqtt.all('tank/result')] == list(range(400)))
