"""One fault, or one greedy client, must not spread."""

import contextlib
import signal
import socket
import struct
import threading
import time

import pytest

from rig import PATIENCE, RTUGATE, bank, free_port, relay, until

POINTS = {'live': {'register': 0}, **{f's{n}': {'register': 10 * n, 'group': 'settings'}
                                      for n in range(1, 9)}}
MAP = {100: [{'register': 0, 'point': 'plc.live', 'type': 'f32'},
             {'register': 2, 'point': 'plc.s3', 'type': 'f32'}]}


def reads_of(rig, start):
    return sum(entry['pdu'].startswith(f'03{start:04X}') for entry in rig.sim.trace())


@pytest.mark.parametrize('voids', ['all', 'written'])
def test_under_a_heartbeat_a_map_has_its_values_and_only_its_rows_are_read_again(rig, voids):
    rig.start({'plc': bank(points=POINTS, max_read=1, interval='1h', settings_interval='1h',
                           write_voids=voids)}, tcp={'maps': MAP})
    rig.mqtt.latest('plc/settings')
    scada = rig.scada()
    for beat in range(30):
        assert scada.write(1, 150, beat) == 0
        assert struct.unpack('>2f', struct.pack('>4H', *scada.read(100, 0, 4))) == (0, 30)
    if voids == 'written':
        assert [reads_of(rig, start) for start in (0, 30, 40)] == [1, 1, 1]
    else:
        assert reads_of(rig, 30) > 30 and reads_of(rig, 40) <= 3


def test_after_a_write_forwarded_replies_refill_the_cache(rig):
    rig.start({'plc': bank(interval='1h', points={f'p{n}': {'register': n} for n in range(36)})})
    scada = rig.scada()
    assert scada.write(1, 150, 1) == 0
    before = rig.sim.stats()['reads']
    for _ in range(4):
        assert all(scada.read(1, n, 2) == [n, n + 1] for n in range(0, 36, 2))
    assert rig.sim.stats()['reads'] - before == 18


def test_a_journal_that_stops_reading_loses_lines_and_stops_no_bus(rig):
    (rig.folder / 'journal').mkdir()
    journal = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    journal.bind(str(rig.folder / 'journal/socket'))
    rig.configure({'plc': bank(timing={'reply': '0'})}, mqtt=False, bus={'baud': 921600})
    rig.start_simulator()
    script = (f'mount -t tmpfs none /run && mkdir /run/systemd && ln -s {rig.folder}/journal '
              '/run/systemd && JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/2) exec "$@"')
    rig.spawn('unshare', '-rm', 'sh', '-c', script, 'sh', RTUGATE, 'run', rig.path)
    until(lambda: b'MESSAGE=ready' in journal.recv(4096))
    scada = rig.scada()

    def lost_after_writes():
        assert all(scada.write(1, 10, value) == 0 for value in range(100))
        return rig.status()['log_lines_lost']
    lost, heard = until(lost_after_writes), []
    threading.Thread(target=lambda: heard.extend(iter(lambda: journal.recv(4096), b'')),
                     daemon=True).start()
    until(lambda: scada.write(1, 10, 1) == 0 and any(b'lines were lost' in text for text in heard))
    assert rig.status()['log_lines_lost'] >= lost > 0


def test_the_log_level_leaves_out_lesser_lines_and_follows_a_reload(rig):
    rig.start({'plc': bank()}, log_level='warning')
    assert rig.mqtt.set('plc', 'a', 1)['ok'] and not rig.mqtt.set('plc', 'b', 1)['ok']
    assert 'not_writable' in rig.gateway.log() and ': done' not in rig.gateway.log()
    rig.config['log_level'] = 'info'
    rig.reload()
    assert rig.mqtt.set('plc', 'a', 2)['ok']
    rig.gateway.said(': done')


def test_a_driver_that_hangs_on_opening_stops_no_other_bus_and_no_reload(rig):
    ports = {name: {'port': str(rig.folder / name), 'timeout': '2s'} for name in ('one', 'two')}
    rig.configure({'tank': bank(1, bus='one'), 'pump': bank(2, bus='two')}, buses=ports)
    rig.start_simulator(), rig.start_broker(), rig.start_gateway(env=rig.shim())
    rig.await_device('tank'), rig.await_device('pump')
    rig.shim(driver_hangs=1)
    for timeout in ('3s', '4s'):
        ports['one']['timeout'] = timeout
        rig.reload()
        until((rig.folder / 'driver_is_hanging').exists)
        assert rig.mqtt.set('pump', 'a', int(timeout[0]))['ok']
    rig.shim(driver_hangs=0)
    until(lambda: rig.mqtt.set('tank', 'a', 1)['ok'])
    assert 'in use' not in rig.gateway.log()


def test_removing_mqtt_waits_for_neither_a_hung_broker_nor_a_hung_disk(rig):
    rig.configure({'tank': bank()}).start_simulator()
    rig.start_broker(), rig.start_gateway(env=rig.shim()), rig.await_device('tank')
    rig.shim(disk_hangs=1), rig.broker.server.send(signal.SIGSTOP)
    scada = rig.scada()
    assert scada.write(1, 10, 77) == 0
    until((rig.folder / 'disk_is_hanging').exists)
    mqtt = rig.config.pop('mqtt')
    rig.reload()
    assert scada.write(1, 10, 78) == 0 and 'mqtt' not in rig.status()

    rig.config['mqtt'] = mqtt
    rig.reload()
    rig.shim(disk_hangs=0), rig.broker.server.send(signal.SIGCONT)
    until(lambda: any(state['values']['a'] == 77 for state in rig.mqtt.all('tank/history')))
    rig.mqtt.values('tank', a=78)
    assert 'spool' not in rig.gateway.log()


def test_the_link_may_drop_and_return_while_mqtt_is_being_removed(rig):
    server = rig.cleanup.enter_context(socket.create_server(('127.0.0.1', free_port())))
    server.settimeout(PATIENCE)
    rig.configure({'tank': bank()}).start_simulator()
    rig.start_broker()
    rig.config['mqtt']['port'] = server.getsockname()[1]
    rig.save(), rig.start_gateway()
    first = server.accept()[0]
    relay(first, rig.broker.port), rig.await_device('tank')
    time.sleep(3)  # a link that has lasted is tried again at once
    rig.broker.server.send(signal.SIGSTOP)
    del rig.config['mqtt']
    rig.reload()
    first.shutdown(socket.SHUT_RDWR), rig.broker.server.send(signal.SIGCONT)
    server.settimeout(1)
    with contextlib.suppress(TimeoutError):  # on a slow machine it has left by now
        relay(server.accept()[0], rig.broker.port)
    rig.mqtt.status('status', 'offline')
    time.sleep(3)  # each timer of the link would have run out
    assert rig.scada().read(1, 10) == [10] and rig.gateway.stop() == 0


def test_memory_stays_flat_while_each_reload_edits_another_device(rig):
    many = {'p{n}': {'for': {'n': '0-499'}, 'register': 'n', 'description': 'x' * 200}}
    rig.configure({f'd{n}': bank(n, points=many, interval=f'{n}h') for n in range(1, 21)},
                  mqtt=False)
    rig.start_gateway(env={'ASAN_OPTIONS': 'quarantine_size_mb=0'})
    sizes = []
    for n in range(1, 21):
        rig.config['devices'][f'd{n}']['max_age'] = '1h'
        rig.reload()
        sizes.append(rig.gateway.memory_kib())
    assert sizes[-1] < 1.3 * sizes[3], sizes
