"""A transparent bus: unit ids that no device has."""

from rig import bank, until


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
