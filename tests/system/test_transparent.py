"""Transparent buses, which take the unit ids that no device has; and a port for each bus."""

import socket

from rig import Scada, bank, free_port, listening, until


def start(rig, devices=None, **bus):
    rig.configure(devices or {}, bus={'transparent': True, **bus}, mqtt=False)
    rig.start_simulator(config={'buses': {'line1': {'port': str(rig.folder / 'line1')}},
                                'devices': {f'd{n}': bank(n) for n in (1, 2, 3)}})
    rig.start_gateway()
    return rig.scada()


def test_it_is_read_only_and_uncached_unless_told_otherwise(rig):
    scada = start(rig)
    assert scada.read(1, 10) == [10]
    rig.sim.command('poke d1 10 5')
    assert scada.read(1, 10) == [5]
    assert scada.write(1, 10, 6) == 0x01
    assert rig.writes() == []


def test_max_age_caches_reads_until_a_write(rig):
    scada = start(rig, max_age='1h', writable=True)
    assert [scada.read(1, 10, 2) for _ in range(50)] == [[10, 11]] * 50
    assert scada.read(2, 500) == scada.read(2, 500) == 0x02
    assert rig.sim.stats()['requests'] == 3
    assert scada.write(1, 11, 7) == 0
    assert scada.read(1, 10, 2) == [10, 7]


def test_a_silent_address_backs_off_and_is_found_again(rig):
    scada = start(rig, timeout='150ms', retries=0)
    rig.sim.command('fault d3 ignore')
    assert {scada.read(3, 10) for _ in range(200)} == {0x0B}
    assert rig.sim.stats('d3')['requests'] < 10
    rig.sim.command('clear d3')
    until(lambda: scada.read(3, 10) == [10])


def test_clients_are_served_in_turn(rig):
    start(rig, timeout='60s')
    clients = [rig.scada() for _ in range(3)]
    with rig.line_held(len(clients)):
        for n, client in enumerate(clients):
            client.socket.sendall(client.frame(n + 1, '03 0000 0001') * 20)
    for client in clients:
        assert {client.receive()[2] for _ in range(20)} == {'03020000'}
    order = [entry['device'] for entry in rig.sim.trace()]
    assert order == order[:3] * 20


def test_a_listed_device_keeps_its_rules_on_a_writable_bus(rig):
    scada = start(rig, {'guarded': bank(1, writable=False, unit_id=9)}, writable=True)
    assert [scada.write(unit, 10, 1) for unit in (9, 1, 2)] == [0x01, 0x0A, 0]


def test_with_learn_a_repeated_read_is_served_from_the_cache_and_stays_true(rig):
    scada = start(rig, learn=True, writable=True)

    def learned():
        return [(read['address'], read['register']) for read in rig.status()['buses'][0]['learned']]
    assert [scada.read(unit, 10) for unit in (1, 2, 1, 1)] == [[10]] * 4
    assert learned() == [(1, 10)] and 'learned on' in rig.cli('status').stdout
    rig.sim.command('poke d1 10 5')
    until(lambda: scada.read(1, 10) == [5])
    forwarded = rig.status()['modbus_tcp']['forwarded']
    until(lambda: scada.read(1, 10) and
          rig.sim.stats()['requests'] > rig.status()['modbus_tcp']['forwarded'] + 3)
    assert forwarded < 10
    assert scada.write(1, 10, 6) == 0 and scada.read(1, 10) == [6]


def test_each_bus_may_have_a_port_of_its_own(rig):
    ports = {'east': free_port(), 'west': free_port()}
    buses = {name: {'port': str(rig.folder / name), 'timeout': '2s'} for name in ports}
    rig.configure({f'{name}1': bank(bus=name, writable=name == 'east') for name in ports},
                  buses={name: {**bus, 'transparent': True} for name, bus in buses.items()},
                  mqtt=False,
                  tcp={'buses': {name: f'127.0.0.1:{port}' for name, port in ports.items()}})
    rig.start_simulator(config={'buses': buses, 'devices': {
        f'{name}{n}': bank(n, bus=name) for name in ports for n in (1, 2)}})
    rig.sim.command('poke west1 11 101'), rig.sim.command('poke west2 11 102')
    rig.start_gateway()
    east, west = (Scada(port) for port in ports.values())
    assert [client.read(unit, 11) for client in (east, west) for unit in (1, 2)] == [
        [11], [11], [101], [102]]
    assert [east.write(1, 10, 5), west.write(1, 10, 5), east.write(2, 10, 5)] == [0, 1, 1]
    assert [rig.scada().read(unit, 11) for unit in (1, 2)] == [0x0A, 0x0A]

    rig.config['modbus_tcp'] = {'listen': 'none', 'buses': {'west': f'127.0.0.1:{ports["east"]}'}}
    rig.reload()
    assert east.closed() and west.closed()
    assert not listening(rig.tcp_port) and not listening(ports['west'])
    assert Scada(ports['east']).read(2, 11) == [102]

    with socket.create_server(('127.0.0.1', ports['west'])):
        rig.config['modbus_tcp']['buses']['west'] = f'127.0.0.1:{ports["west"]}'
        rig.reload()
    assert 'Modbus TCP for west cannot listen' in rig.gateway.log()
    assert Scada(ports['east']).read(2, 11) == [102]


def test_a_unit_id_that_two_devices_would_have_does_not_go_to_a_transparent_bus(rig):
    start(rig, writable=True)
    for name in 'east', 'west':
        rig.config['buses'][name] = {'port': str(rig.folder / name)}
        rig.config['devices'][name] = {'bus': name, 'address': 1}
    rig.config['modbus_tcp']['buses'] = {
        name: f'127.0.0.1:{free_port()}' for name in ('east', 'west')}
    rig.reload()
    assert [rig.scada().write(unit, 10, 5) for unit in (1, 2)] == [0x0A, 0]
    assert 'east has the address of another device' in rig.gateway.log()
