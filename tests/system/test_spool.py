"""Store and forward."""

import json
import signal
import sqlite3

import pytest

from rig import bank, until

BEAT = {'heartbeat': '20ms'}


def spool_path(rig):
    return rig.folder / 'state/spool.db'


def spool(rig):
    return rig.status()['mqtt']['spool']


def start_without_broker(rig, env=None, **mqtt):
    rig.configure({'tank': bank()}, mqtt={**BEAT, **mqtt}).start_simulator()
    return rig.start_gateway(env=env)


def bring_the_broker(rig):
    """The gateway is held meanwhile, so that the watcher hears all that it says."""
    rig.gateway.send(signal.SIGSTOP)
    rig.start_broker()
    rig.gateway.send(signal.SIGCONT)


def await_no_gap(*watchers, first=1):
    """Each seq up to the newest live one must have come, live or as history."""
    newest = watchers[-1].latest('tank/state')['seq']
    until(lambda: {message['seq'] for watcher in watchers for topic in ('state', 'history')
                   for message in watcher.all(f'tank/{topic}')} >= set(range(first, newest + 1)))


def test_nothing_is_written_while_the_broker_is_well(rig):
    # At QoS 0 no acknowledgement is awaited, so a loaded machine cannot make one overdue.
    rig.configure({'tank': bank()}, mqtt={**BEAT, 'qos': 0})
    rig.start_broker(), rig.start_gateway()
    rig.mqtt.status('status', 'online')
    rig.start_simulator()
    until(lambda: spool(rig)['depth'] == 0)

    def files():
        return {path.name: path.stat().st_mtime_ns for path in spool_path(rig).parent.iterdir()}
    before, seq = files(), rig.mqtt.latest('tank/state')['seq']
    rig.mqtt.latest('tank/state', lambda message: message['seq'] > seq + 60)
    assert files() == before


def test_what_the_broker_missed_is_replayed_in_order_and_unchanged(rig):
    rig.start({'tank': bank()}, mqtt=BEAT)
    first = rig.mqtt
    first.close()
    rig.broker.stop(signal.SIGKILL)
    rig.gateway.said('lost the MQTT broker')
    rig.sim.command('poke tank 10 1')
    rig.rounds('tank', 2)
    depth = spool(rig)['depth']
    until(lambda: spool(rig)['depth'] > depth + 100)
    rig.sim.command('poke tank 10 2')
    rig.rounds('tank', 2)
    bring_the_broker(rig)
    rig.mqtt.values('tank', a=2)
    until(lambda: spool(rig)['depth'] == 0)

    history = rig.mqtt.all('tank/history')
    await_no_gap(rig.mqtt, first=history[0]['seq'])
    assert [m['seq'] for m in history] == sorted(m['seq'] for m in history)
    assert sum(m['values'] == {'a': 1, 'b': 11} for m in history) > 60
    topics = [m.topic.rsplit('/')[-1] for m in rig.mqtt.heard]
    assert topics.index('state') < topics.index('history'), 'live values go first'
    assert not any(m.retain for m in rig.watcher().heard if m.topic.endswith('history'))


def test_a_stalled_broker_costs_no_message(rig):
    rig.start({'tank': bank()}, mqtt=BEAT)
    rig.broker.server.send(signal.SIGSTOP)
    until(lambda: spool(rig)['depth'] > 100)
    assert rig.scada().read(1, 10) == [10]
    rig.sim.command('poke tank 10 5')
    rig.broker.server.send(signal.SIGCONT)
    rig.mqtt.values('tank', a=5)
    await_no_gap(rig.mqtt)
    until(lambda: spool(rig)['depth'] == 0)


@pytest.mark.parametrize('ending', [signal.SIGTERM, signal.SIGKILL])
def test_it_survives_a_restart(rig, ending):
    start_without_broker(rig)

    def await_in_file(seq):
        until(lambda: spool_path(rig).exists() and
              b'"seq":%d,' % seq in spool_path(rig).read_bytes(), f'seq {seq} in the file')
    # Once a later message is being written, the first is safe, however slow the disk.
    await_in_file(1)
    depth = spool(rig)['depth']
    await_in_file(depth + 1)
    rig.gateway.stop(ending)
    with sqlite3.connect(spool_path(rig)) as db:
        assert db.execute('PRAGMA user_version').fetchone() == (1,)
        stored = [row[0] for row in db.execute('SELECT payload FROM messages ORDER BY id')]
    db.close()
    assert [json.loads(text)['seq'] for text in stored] == list(range(1, len(stored) + 1))
    assert len(stored) > (depth if ending == signal.SIGTERM else 0)

    rig.start_broker(), rig.start_gateway()
    until(lambda: rig.mqtt.texts('tank/history')[:len(stored)] == stored)


def test_a_spool_of_version_1_opens_whole(rig):
    """Made here as the format is documented, so that no later release can drift from it."""
    def fnv(value, text):
        value ^= 0xCBF29CE484222325
        for byte in text.encode() + b'\0':
            value = (value ^ byte) * 0x100000001B3 % 2 ** 64
        return value

    topic, payloads = 'rtugate/gw/old/history', [f'{{"seq":{n},"é":1}}' for n in range(70)]
    spool_path(rig).parent.mkdir()
    with sqlite3.connect(spool_path(rig)) as db:
        db.executescript('PRAGMA application_id = 0x72747567; PRAGMA user_version = 1;'
                         'CREATE TABLE messages (id INTEGER PRIMARY KEY, topic TEXT NOT NULL,'
                         'payload TEXT NOT NULL, hash INTEGER NOT NULL)')
        db.executemany('INSERT INTO messages VALUES (NULL, ?, ?, ?)', [
            (topic, text, (fnv(fnv(0, topic), text) + 2 ** 63) % 2 ** 64 - 2 ** 63)
            for text in payloads])
        db.execute('UPDATE messages SET payload = replace(payload, "40", "41") WHERE id = 41')
    db.close()
    rig.start({})
    until(lambda: rig.mqtt.texts('old/history') == payloads[:40] + payloads[41:])
    rig.gateway.said('1 messages are left out')


def test_at_the_size_limit_the_oldest_go(rig):
    rig.configure({'tank': bank(points={'p{n}': {'for': {'n': '0-99'}, 'register': 'n'}})},
                  mqtt={'heartbeat': '10ms', 'spool': '64KiB'}).start_simulator()
    rig.start_gateway().said('dropped its oldest messages')
    until(lambda: spool(rig)['dropped'] > 60)
    assert spool_path(rig).stat().st_size <= 64 * 1024
    bring_the_broker(rig)
    until(lambda: spool(rig)['depth'] == 0)
    assert rig.mqtt.latest('tank/history') and rig.mqtt.all('tank/history')[0]['seq'] > 60


def test_a_damaged_file_is_set_aside(rig):
    spool_path(rig).parent.mkdir()
    spool_path(rig).write_bytes(b'not a database' * 1000)
    start_without_broker(rig).said('set aside as')
    assert (rig.folder / 'state/spool.db.damaged-1').read_bytes() == b'not a database' * 1000
    bring_the_broker(rig)
    await_no_gap(rig.mqtt)


def test_a_file_from_a_newer_release_is_left_alone(rig):
    spool_path(rig).parent.mkdir()
    with sqlite3.connect(spool_path(rig)) as db:
        db.executescript('PRAGMA application_id = 0x72747567; PRAGMA user_version = 2;'
                         'CREATE TABLE later (x)')
    db.close()
    before = spool_path(rig).read_bytes()
    start_without_broker(rig).said('is from a newer rtugate')
    assert rig.gateway.stop() == 0 and spool_path(rig).read_bytes() == before


@pytest.mark.parametrize('options, message', [('size=16k', 'disk is full'),
                                              ('ro', 'Read-only file system')])
def test_a_full_or_read_only_disk_is_reported_and_memory_takes_over(rig, options, message):
    rig.configure({'tank': bank()}, mqtt=BEAT).start_simulator()
    spool_path(rig).parent.mkdir()
    mount = f'mount -t tmpfs -o {options} none {spool_path(rig).parent} && exec "$@"'
    rig.start_gateway(prefix=['unshare', '-rm', 'sh', '-c', mount, 'sh'])
    rig.gateway.said('cannot write the spool')
    assert message in rig.gateway.log()
    assert rig.scada().read(1, 10) == [10]
    bring_the_broker(rig)
    await_no_gap(rig.mqtt)


def test_a_hanging_disk_stalls_nothing(rig):
    start_without_broker(rig, env=rig.shim(disk_hangs=1))
    until((rig.folder / 'disk_is_hanging').exists)
    rig.rounds('tank', 10)
    assert rig.scada().write(1, 10, 3) == 0
    bring_the_broker(rig)
    rig.mqtt.values('tank', a=3)
    rig.shim(disk_hangs=0)
    await_no_gap(rig.mqtt)


def test_with_the_spool_off_there_is_no_file_and_no_history(rig):
    start_without_broker(rig, spool=0)
    rig.rounds('tank', 20)
    bring_the_broker(rig)
    assert rig.mqtt.latest('tank/state')['seq'] > 1
    rig.rounds('tank', 5)
    assert not spool_path(rig).exists() and rig.mqtt.texts('tank/history') == []
