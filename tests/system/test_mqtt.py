"""What is published, and when."""

import os
import re
import signal
import socket
import threading

import pytest

from rig import bank, device, free_port, relay, until


def test_values_are_exact_and_have_their_kind(rig):
    rig.start({'tank': bank(points={
        'tenths': {'register': 68, 'scale': 0.1},
        'count': {'register': 0, 'type': 'u64'},
        'ratio': {'register': 4, 'type': 'f32'},
        'nan': {'register': 6, 'type': 'f32', 'scale': 10},
        'gone': {'register': 8, 'type': 'u32', 'scale': 0.1, 'invalid': {0xFFFFFFFF: 'open'}},
        'mode': {'register': 10, 'enum': {10: 'on'}},
        'odd': {'register': 11, 'enum': {10: 'on'}},
        'tag': {'register': 12, 'type': 'string', 'length': 3},
        'é "x"': {'register': 15, 'bit': 0}})})
    rig.sim.command('poke tank 0 0xFFFF 0xFFFF 0xFFFF 0xFFFE 0x3DCC 0xCCCD 0x7FC0 0 0xFFFF 0xFFFF')
    rig.sim.command('poke tank 12 0x3C22 0x0AB0 0')
    rig.mqtt.values('tank', tag='<"\n°')
    assert re.fullmatch(
        r'{"time":"20\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z","seq":\d+,' + re.escape(
            '"values":{"tenths":6.8,"count":18446744073709551614,"ratio":0.1,"nan":null,'
            r'"gone":null,"mode":"on","odd":11,"tag":"<\"\u000A°","é \"x\"":true},'
            '"quality":{"nan":"invalid","gone":"open"}}'), rig.mqtt.texts('tank/state')[-1])


def test_state_is_published_on_change_beyond_the_deadband(rig):
    rig.start({'tank': bank(points={'a': {'register': 10, 'deadband': 5}, 'b': {'register': 11}})},
              mqtt={'point_topics': True})
    for register, value in [(10, 13), (10, 15), (10, 16), (10, 12), (11, 0)]:
        rig.sim.command(f'poke tank {register} {value}')
        rig.rounds('tank', 2)
    rig.mqtt.status('tank/point/b', '0')
    states = rig.mqtt.all('tank/state')
    assert [tuple(state['values'].values()) for state in states[-3:]] == [(10, 11), (16, 11),
                                                                          (12, 0)]
    assert states[-1]['seq'] <= 4
    assert rig.mqtt.texts('tank/point/a')[-3:] == ['10', '16', '12']


def test_the_heartbeat_repeats_values_with_the_time_that_they_were_read(rig):
    rig.start({'tank': bank(interval='1h')}, mqtt={'heartbeat': '100ms'})
    rig.mqtt.latest('tank/state', lambda message: message['seq'] >= 5)
    assert len({state['time'] for state in rig.mqtt.all('tank/state')}) == 1


def test_what_is_retained_greets_a_late_subscriber(rig):
    rig.start(device('dryer'))
    rig.mqtt.latest('dryer/settings')
    late = rig.watcher()
    meta = late.latest('dryer/meta')
    late.latest('dryer/settings'), late.latest('dryer/state'), late.status('dryer/status', 'online')
    late.status('status', 'online')
    assert meta['profile'] == 'toky-pid' and 'stop' in meta['commands']
    assert meta['points']['stopped']['assumed']
    sv = rig.mqtt.latest('dryer/meta', lambda m: 'max' in m['points']['sv'])['points']['sv']
    assert (sv['type'], sv['unit'], sv['min'], sv['max'], sv['access']) == ('i16', '°C', 0, 400,
                                                                            'rw')


@pytest.mark.parametrize('ending, device_status', [(signal.SIGTERM, 'offline'),
                                                   (signal.SIGKILL, 'online')])
def test_the_gateway_goes_offline_by_farewell_or_by_will(rig, ending, device_status):
    rig.start({'tank': bank()})
    rig.gateway.stop(ending)
    rig.mqtt.status('status', 'offline')
    assert rig.mqtt.texts('tank/status')[-1] == device_status


@pytest.mark.parametrize('qos', [0, 1, 2])
def test_after_a_broker_restart_it_republishes_and_resubscribes(rig, qos):
    rig.start({'tank': bank()}, mqtt={'qos': qos})
    rig.broker.stop(signal.SIGKILL)
    rig.gateway.said('lost the MQTT broker')
    rig.rounds('tank', 3)
    assert rig.scada().read(1, 10) == [10]
    rig.start_broker()
    rig.mqtt.status('status', 'online'), rig.mqtt.status('tank/status', 'online')
    rig.mqtt.latest('tank/meta'), rig.mqtt.values('tank', a=10)
    assert rig.mqtt.set('tank', 'a', 1)['ok']


def test_a_slow_name_lookup_touches_neither_polling_nor_shutdown(rig):
    """The resolver is made to wait on a pipe that nobody writes to."""
    os.mkfifo(rig.folder / 'host.conf')
    rig.configure({'tank': bank()}, mqtt={'host': 'localhost'}).start_simulator()
    rig.start_broker()
    rig.start_gateway(env={'RESOLV_HOST_CONF': str(rig.folder / 'host.conf')})
    rig.rounds('tank', 10)
    assert rig.scada().read(1, 10) == [10]
    assert 'MQTT broker' not in rig.gateway.log()
    assert rig.gateway.stop() == 0


def test_a_jump_of_the_wall_clock_moves_no_schedule(rig):
    rig.configure({'tank': bank(), 'slow': bank(2, interval='1h')}).start_simulator()
    rig.start_broker()
    rig.start_gateway(env=rig.shim())
    rig.await_device('slow')
    year = int(rig.mqtt.latest('tank/state')['time'][:4])
    for value, years in enumerate((-10, 10)):
        rig.shim(clock_offset=years * 31556952)
        rig.rounds('tank', 3)
        rig.sim.command(f'poke tank 10 {value}')
        rig.mqtt.values('tank', a=value)
        assert abs(int(rig.mqtt.latest('tank/state')['time'][:4]) - year - years) <= 1
    assert rig.sim.stats('slow')['requests'] == 1


def old_broker(rig):
    """A port at which the real broker refuses MQTT 5 as a 3.1.1 broker does."""
    server = rig.cleanup.enter_context(socket.create_server(('127.0.0.1', free_port())))

    def serve():
        while True:
            client, _ = server.accept()
            if b'MQTT\x05' in client.recv(20, socket.MSG_PEEK):
                client.recv(4096), client.sendall(b'\x20\x02\x00\x01'), client.close()
                continue
            relay(client, rig.broker.port)
            return

    threading.Thread(target=serve, daemon=True).start()
    return server.getsockname()[1]


def test_a_broker_that_speaks_only_3_1_1_works_and_clearing_a_call_is_no_call(rig):
    rig.configure(device('dryer')).start_simulator()
    rig.start_broker()
    rig.mqtt.publish('dryer/call/stop', '{}', retain=True)
    rig.config['mqtt']['port'] = old_broker(rig)
    rig.save()
    rig.start_gateway().said('(MQTT 3.1.1)')
    assert rig.mqtt.latest('dryer/result')['error'] == 'retained'
    rig.await_device('dryer')
    assert rig.mqtt.ask('dryer/call/stop', '', retain=True)['error'] == 'retained'
    assert rig.writes() == []
    assert rig.mqtt.ask('dryer/call/stop', '')['ok']
    until(lambda: len(rig.writes()) == 1)
