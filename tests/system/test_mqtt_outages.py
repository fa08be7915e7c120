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
    rig.broker = Broker(rig.folder, f'allow_anonymous true\nacl_file {rig.folder}/acl')
    rig.configure({'tank': bank()}, mqtt={'heartbeat': '10ms'}).start_simulator()
    rig.start_gateway()
    until(lambda: rig.status()['mqtt']['spool']['depth'] > 150)
    rig.start_broker()
    until(lambda: dropped(rig) == 32)
    rig.rounds('tank', 10)
    assert dropped(rig) == 32 and rig.status()['mqtt']['spool']['depth'] > 100
    assert 'check its access rules' in rig.gateway.log()
