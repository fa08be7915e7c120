"""Peers on the network, and their habits."""

import signal
import socket
import time

import pytest

from rig import PATIENCE, bank, free_port, rtugate, until

BITS = {'points': {f'bit{n}': {'register': 8, 'bit': n, 'access': 'rw'} for n in range(8)}}
QUICK = {'timeout': '400ms'}


def set_each_bit(rig):
    assert [rig.mqtt.set('plc', f'bit{n}', True).get('error') for n in range(8)] == [None] * 8
    assert rig.sim.peek('plc', 8) == [0xFF]


@pytest.mark.parametrize('scheme, bus', [('tcp', {}), ('tcp', {'in_flight': 4}), ('rtu+tcp', {})])
def test_a_connection_that_hangs_is_reopened_and_one_dead_unit_is_no_reason(rig, scheme, bus):
    rig.start_network({'one': bank(1), 'two': bank(2)}, scheme=scheme, bus={**QUICK, **bus})
    rig.await_device('one'), rig.await_device('two')
    rig.sim.command('hang line1')
    rig.sim.command('poke one 10 1'), rig.sim.command('poke two 10 2')
    rig.mqtt.values('one', a=1), rig.mqtt.values('two', a=2)
    assert rig.mqtt.never_offline('one', 'two')

    rig.sim.command('dead two')
    rig.mqtt.status('two/status', 'offline')
    rig.rounds('two', 1)
    assert rig.sim.stats()['connections'] == 2
    assert 'baud' not in rig.gateway.log()


@pytest.mark.parametrize('in_flight', [1, 8])
def test_a_unit_over_which_the_peer_hangs_up_costs_the_others_nothing(rig, in_flight):
    rig.start_network({'ghost': bank(1), 'one': bank(2), 'two': bank(3)}, 'ghost hang_up',
                      bus={'in_flight': in_flight, 'transparent': True})
    rig.await_device('one'), rig.await_device('two')
    rig.mqtt.status('ghost/status', 'offline')
    rig.sim.command('fault line1 hang_up'), rig.sim.command('fault ghost hang_up')
    scada = rig.scada()
    for _ in range(30):
        assert [scada.read(unit, 20) for unit in (1, 2, 99, 3)] == [0x0B, [20], 0x0B, [20]]
    assert rig.mqtt.never_offline('one', 'two')
    assert 'closed the connection in place of a reply; check the address' in rig.diagnosis('ghost')


@pytest.mark.parametrize('ms, interval, bus', [(0, '0', {}), (0, '1h', {}), (200, '1h', {}),
                                               (30000, '0', {'disconnect_after': '0'}),
                                               (20, '0', {'in_flight': 4, 'retries': 0})])
def test_writes_land_on_a_peer_that_closes_after_each_reply(rig, ms, interval, bus):
    rig.start_network({'plc': bank(**BITS, interval=interval)}, f'line1 one_shot ms={ms}', bus=bus)
    rig.await_device('plc')
    if 'disconnect_after' not in bus:
        rig.gateway.said('closes the connection after each reply')
    set_each_bit(rig)
    assert rig.mqtt.never_offline('plc')


def test_a_peer_that_needs_time_after_connecting_gets_connect_delay(rig):
    rig.start_network({'plc': bank()}, 'line1 shy ms=1000', bus={'disconnect_after': '0'})
    rig.gateway.said('set connect_delay')
    rig.config['buses']['line1'].update(connect_delay='1500ms', disconnect_after='10s')
    rig.reload()
    rig.mqtt.values('plc', a=10)


def test_hang_ups_over_a_missing_unit_do_not_pass_for_one_after_each_reply(rig):
    rig.start_network({'one': {'address': 1}, 'ghost': {'address': 2, 'writable': True}},
                      'ghost hang_up')
    scada = rig.scada()
    for _ in range(4):
        assert scada.read(1, 20) == [20] and scada.write(2, 20, 1) == 0x0B
    assert rig.sim.stats()['connections'] >= 4 and 'after each reply' not in rig.gateway.log()


def test_a_peer_that_closes_during_the_delay_is_not_waited_for_without_end(rig):
    """As a tunnel does whose far end is dead."""
    server = rig.cleanup.enter_context(socket.create_server(('127.0.0.1', free_port())))
    rig.configure({'plc': bank()}, bus={'port': f'tcp://127.0.0.1:{server.getsockname()[1]}',
                                        'connect_delay': '60s'})
    rig.start_broker(), rig.start_gateway()
    with server.accept()[0]:
        time.sleep(1.5)
    rig.gateway.said('the server closed the connection')
    rig.mqtt.status('plc/status', 'offline')


def test_a_peer_that_needs_a_moment_between_clients_stays_online(rig):
    port = free_port()
    for value in range(5):
        with socket.create_server(('127.0.0.1', port)) as server:
            server.settimeout(PATIENCE)
            if value == 0:
                rig.configure({'plc': bank(interval='0')},
                              bus={'port': f'tcp://127.0.0.1:{port}', 'disconnect_after': '0'})
                rig.start_broker(), rig.start_gateway()
            client = server.accept()[0]
        with client:
            client.sendall(client.recv(12)[:4] + bytes([0, 7, 1, 3, 4, 0, value, 0, 0]))
            client.recv(1)
        time.sleep(0.02)
    until(lambda: len(rig.mqtt.all('plc/state')) >= 5)
    assert [state['values']['a'] for state in rig.mqtt.all('plc/state')][:5] == [0, 1, 2, 3, 4]


def test_an_idle_connection_is_closed_and_opened_again_for_a_write(rig):
    rig.start_network({'plc': bank(**BITS, interval='1h')}, bus={'disconnect_after': '200ms'})
    rig.await_device('plc')
    until(lambda: rig.sim.stats()['open_connections'] == 0)
    assert rig.status()['buses'][0]['open'] and rig.sim.stats()['connections'] == 1
    set_each_bit(rig)
    until(lambda: rig.sim.stats()['open_connections'] == 0)
    assert rig.mqtt.never_offline('plc') and 'warning' not in rig.gateway.log()


@pytest.mark.parametrize('fields', [['transaction_id'], ['unit_id'], ['length'], ['byte_count'],
                                    ['write_echo'], ['unit_id', 'length', 'byte_count']])
def test_a_wrong_field_is_named_and_can_be_excused(rig, fields):
    rig.start_network({'plc': bank()}, 'plc wrong ' + ' '.join(f'field={each}' for each in fields),
                      bus=QUICK)
    if fields == ['write_echo']:
        rig.await_device('plc')
        assert rig.mqtt.set('plc', 'a', 3)['error'] == 'no_reply'
    advice = f'"lenient: [{", ".join(fields)}]"'
    rig.gateway.said(advice)
    assert advice in rig.diagnosis('plc') and 'diagnosis' not in rig.status()['buses'][0]
    assert 'baud' not in rig.gateway.log() and 'CRC' not in rig.gateway.log()

    rig.config['buses']['line1']['lenient'] = fields
    rig.reload()
    until(lambda: rig.mqtt.set('plc', 'a', 4).get('values') == {'a': 4})
    assert rig.scada().read(1, 20, 2) == [20, 21] and rig.scada().write(1, 20, 5, 6) == 0


def test_four_bytes_a_register_are_named_and_each_value_is_its_own(rig):
    """Register N holds the words N and N + 1000."""
    points = {f'r{n}': {'register': n, 'type': 'u32'} for n in (1, 2, 3, 5)}
    rig.start_network({'flow': bank(points=points, ranges=[{'from': 0, 'to': 1999}])}, 'flow wide',
                      bus=QUICK)
    rig.gateway.said('"lenient: [byte_count]"')
    rig.config['buses']['line1']['lenient'] = ['byte_count']
    rig.reload()
    right = {f'r{n}': n << 16 | n + 1000 for n in (1, 2, 3, 5)}
    rig.mqtt.values('flow', **right)
    assert all(value in (None, right[name]) for state in rig.mqtt.all('flow/state')
               for name, value in state['values'].items())
    assert rig.scada().ask(1, '03 0001 0002') == '0308000103E9000203EA'


def test_without_transaction_ids_a_stall_gives_no_wrong_value(rig):
    twins = {'a': {'register': 10}, 'b': {'register': 100}}
    rig.start_network({'plc': bank(points=twins, ranges=[], interval='0')},
                      'plc wrong field=transaction_id',
                      bus={**QUICK, 'lenient': ['transaction_id']})
    rig.await_device('plc')
    rig.sim.command('fault plc stall ms=1000 count=1')
    until(lambda: rig.status()['buses'][0]['late_replies'])
    rig.sim.command('poke plc 10 11')
    rig.mqtt.values('plc', a=11, b=100)
    assert all(state['values']['a'] in (10, 11, None) and state['values']['b'] in (100, None)
               for state in rig.mqtt.all('plc/state'))


def test_udp_bears_lost_late_and_repeated_datagrams_and_a_peer_that_goes(rig):
    twins = {'a': {'register': 10, 'access': 'rw'}, 'b': {'register': 100}}
    rig.start_network({'plc': bank(points=twins, ranges=[], interval='0')}, scheme='udp', bus=QUICK)
    rig.await_device('plc')
    assert rig.mqtt.set('plc', 'a', 11)['ok'] and rig.scada().read(1, 100) == [100]
    for fault in ('twice ms=2', 'drop count=1', 'delay ms=600 count=1'):
        rig.sim.command(f'fault plc {fault}')
    rig.rounds('plc', 300)
    rig.sim.command('unplug line1')
    rig.mqtt.status('plc/status', 'offline')
    rig.sim.command('plug line1')
    rig.mqtt.values('plc', a=11, b=100)
    assert all(state['values']['a'] in (10, 11, None) and state['values']['b'] in (100, None)
               for state in rig.mqtt.all('plc/state'))


def test_requests_are_under_way_together_and_nothing_passes_a_write(rig):
    apart = {f'p{n}': {'register': 2 * n} for n in range(6)}
    rig.start_network({f'd{n}': bank(n, points=apart, interval='0', max_read=1,
                                     timing={'reply': f'{5 * n}ms'}) for n in range(1, 4)},
                      bus={'in_flight': 8})
    for n in range(1, 4):
        rig.mqtt.values(f'd{n}', **{name: point['register'] for name, point in apart.items()})
    scada = rig.scada()
    for value in range(30):
        scada.send(2, f'06 0064 {value:04X}'), scada.send(2, '03 0064 0001')
    assert [scada.receive()[2] for _ in range(60)][1::2] == [f'0302{n:04X}' for n in range(30)]

    assert rig.sim.stats()['most_in_flight'] == 8
    trace = [entry for entry in rig.sim.trace() if entry['device'] == 'd2']
    for before, entry in zip(trace, trace[1:]):
        if '06' in (before['pdu'][:2], entry['pdu'][:2]):
            assert before['reply_end'] <= entry['t']


def test_a_reload_and_a_stop_with_requests_under_way_are_clean(rig):
    rig.start_network({f'd{n}': bank(n, interval='0', timing={'reply': '100ms'})
                       for n in range(1, 9)}, bus={'in_flight': 8})
    rig.await_device('d8')
    del rig.config['devices']['d1']
    rig.reload()
    rig.config['buses']['line1']['in_flight'] = 3
    rig.reload()
    assert until(lambda: rig.mqtt.set('d2', 'a', 5).get('values')) == {'a': 5}
    assert rig.gateway.stop(signal.SIGTERM) == 0


@pytest.mark.parametrize('scheme', ['tcp', 'udp', 'rtu+tcp'])
def test_no_advice_on_a_network_port_is_about_the_baud_rate(rig, scheme):
    rig.start_network({'plc': bank(interval='1ms', timing={'reply': '20ms'})}, scheme=scheme,
                      bus=QUICK)
    rig.gateway.said('the line is overloaded')
    rig.sim.command('dead plc')
    rig.gateway.said('no reply in 400 ms')
    said = rig.gateway.log() + rig.cli('status').stdout + rtugate('check', rig.path).stdout
    assert 'nobody answers' in said and 'baud' not in said
