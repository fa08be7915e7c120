"""A broker that refuses, limits, dawdles or loses messages: no old word may pass for current."""

import json
import signal

from rig import Broker, bank, until


def retained(rig):
    """What a new subscriber gets, by topic."""
    late = rig.watcher()
    late.publish('end', 'x')
    late.status('end', 'x')
    return {m.topic.removeprefix(late.root): m.payload.decode() for m in late.heard if m.retain}


def dropped(rig):
    return rig.status()['mqtt']['spool']['dropped']


def test_messages_around_the_brokers_size_limit_are_sent_or_named(rig):
    rig.broker = Broker(rig.folder, 'allow_anonymous true\nmax_packet_size 200')
    rig.start({'tank': bank()})
    for length in range(60, 128):
        rig.mqtt.publish('tank/set/a', {'id': 'x' * length, 'value': -1})
    assert rig.mqtt.set('tank', 'a', 1)['ok']
    assert 5 < len(rig.mqtt.all('tank/result')) < 60
    assert 'cannot publish on rtugate/gw/tank/result' in rig.gateway.log()


def test_a_state_that_is_too_large_leaves_no_old_one_and_is_counted(rig):
    rig.broker = Broker(rig.folder, 'allow_anonymous true\nmax_packet_size 500')
    rig.start({'tank': bank(timeout='200ms', points={'p{n}': {'for': {'n': '0-19'},
                                                              'register': 'n'}})})
    rig.sim.command('dead tank')
    rig.mqtt.status('tank/state', '')
    assert dropped(rig) >= 1


def test_refused_history_is_counted_and_does_not_empty_the_spool(rig):
    (rig.folder / 'acl').write_text('topic readwrite #\ntopic deny rtugate/gw/+/history\n')
    # With no limit on its queues, Mosquitto 2.0.11 hangs up after each refusal.
    rig.broker = Broker(rig.folder, f'allow_anonymous true\nacl_file {rig.folder}/acl\n'
                                    'max_queued_messages 1000')
    rig.configure({'tank': bank()}, mqtt={'heartbeat': '10ms'}).start_simulator()
    rig.start_gateway()
    until(lambda: rig.status()['mqtt']['spool']['depth'] > 150)
    rig.start_broker()
    until(lambda: dropped(rig) == 32)
    rig.rounds('tank', 10)
    assert dropped(rig) == 32 and rig.status()['mqtt']['spool']['depth'] > 100
    assert 'check its access rules' in rig.gateway.log()


def lose_what_is_in_flight(rig):
    """The broker has been stopped. Another takes its place, and its watcher hears all."""
    rig.gateway.send(signal.SIGSTOP)
    rig.broker.server.process.kill()
    rig.broker.server.process.wait()
    rig.start_broker()
    rig.gateway.send(signal.SIGCONT)


def test_a_result_and_the_emptying_of_topics_outlive_the_connection(rig):
    hold = {'hold': {'steps': [{'write': 20, 'value': 1}, {'wait_for': 'a == 0', 'timeout': '1h'},
                               {'write': 20, 'value': 0}]}}
    rig.start({'tank': bank(1, commands=hold), 'pump': bank(2)})
    rig.mqtt.publish('tank/call/hold', {'id': 'mine'})
    until(rig.writes)
    rig.broker.server.send(signal.SIGSTOP)
    rig.sim.command('poke tank 10 0')
    rig.gateway.said('call hold: done', 2)
    del rig.config['devices']['pump']
    rig.reload()
    lose_what_is_in_flight(rig)
    assert rig.mqtt.latest('tank/result') == {'id': 'mine', 'ok': True}
    rig.mqtt.status('pump/status', '')


def test_each_command_that_shutdown_cancels_gets_its_result(rig):
    hold = {'hold': {'steps': [{'wait': '1h'}]}}
    rig.start({f'd{n}': bank(n, commands=hold, interval='1h') for n in range(1, 101)},
              bus={'baud': 115200})
    for n in range(1, 101):
        rig.mqtt.client.publish(f'rtugate/gw/d{n}/call/hold', '', 1)
    assert rig.mqtt.call('d1', 'none')['error'] == 'unknown'
    assert rig.gateway.stop() == 0
    until(lambda: sum(b'"cancelled"' in m.payload for m in list(rig.mqtt.heard)) == 100)


def test_a_killed_runs_word_does_not_stand_for_a_device_that_is_not_yet_tried(rig):
    rig.start({'tank': bank()}, bus={'timeout': '60s'})
    rig.gateway.stop(signal.SIGKILL)
    rig.sim.command('dead tank')
    rig.start_gateway()
    rig.mqtt.status('tank/status', '')
    rig.gateway.stop(signal.SIGKILL)


def test_meta_and_discovery_are_whole_again_when_the_device_is_back(rig):
    rig.start({'tank': bank(timeout='200ms', points={
        'a': {'register': 10, 'access': 'rw', 'unit_from': 'u', 'max': 'top', 'scale': '1 / n'},
        'u': {'register': 11, 'enum': {11: 'm'}}, 'top': {'register': 12}, 'n': {'register': 1}})},
        mqtt={'home_assistant': True})
    rig.sim.command('dead tank')
    rig.mqtt.status('tank/status', 'offline')
    lose_what_is_in_flight(rig)
    assert 'unit' not in rig.mqtt.latest('tank/meta')['points']['a']
    rig.sim.command('alive tank')
    rig.mqtt.latest('tank/meta', lambda m: m['points']['a'].get('unit') == 'm')
    rig.sim.command('poke tank 1 10')
    topic = 'homeassistant/number/gw--tank/a/config'
    until(lambda: json.loads(retained(rig).get(topic, '{}')).get('step') == 0.1)
