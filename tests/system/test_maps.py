"""modbus_tcp.maps: made-up units of decoded values."""

import math
import struct

import pytest

from rig import FIVE, bank, device, rtugate, until


def unpack(layout, words):
    return struct.unpack(layout, struct.pack(f'>{len(words)}H', *words))


def words(layout, *values):
    data = struct.pack(layout, *values)
    return struct.unpack(f'>{len(data) // 2}H', data)


def test_one_read_fetches_the_plant_even_with_a_device_dead(rig):
    rows = [{'register': 2 * n, 'point': point, 'type': 'f32'} for n, point in enumerate(
        ['axis.position', 'air.total_forward', 'oven.sv', 'dryer.sv', 'mains.frequency'])]
    rows += [{'register': 10, 'point': 'dryer.sv', 'type': 'i16', 'scale': 0.01},
             {'register': 11, 'point': 'dryer.sv', 'fallback': 9999},
             {'register': 12, 'point': 'dryer.sv', 'type': 'u32', 'order': 'cdab'},
             {'register': 14, 'point': 'dryer.online'},
             {'register': 16, 'point': 'dryer.age', 'type': 'f32'},
             {'register': 18, 'point': 'oven.sv', 'type': 'i16', 'scale': 0.001}]
    rig.start({**{name: {**entry, 'max_age': '30s'} for name, entry in FIVE.items()},
               **device('dryer', timeout='300ms')}, tcp={'maps': {100: rows}})
    scada = rig.scada()
    *plant, hundredths, plain, low, high, online, gap, age, too_big = unpack(
        '>5fh5Hfh', scada.read(100, 0, 19))
    assert plant == [0, pytest.approx(12345, abs=5), 180, 60, pytest.approx(50, abs=0.2)]
    assert (hundredths, plain, low, high, online, gap, too_big) == (6000, 60, 60, 0, 1, 0, -32768)
    assert 0 <= age < 30

    rig.sim.command('dead dryer')
    rig.mqtt.status('dryer/status', 'offline')
    *plant, hundredths, plain, low, high, online, gap, later, _ = unpack(
        '>5fh5Hfh', scada.read(100, 0, 19, function=4))
    assert plant[2] == 180 and math.isnan(plant[3]) and later > 0.3
    assert (hundredths, plain, low, high, online) == (-32768, 9999, 0xFFFF, 0xFFFF, 0)
    assert scada.read(100, 19) == 0x02


@pytest.fixture
def mapped(rig):
    rig.start({**device('oven'), 'tank': bank(interval='1h', max_age='2h')}, tcp={'maps': {100: [
        {'register': 0, 'point': 'oven.sv', 'type': 'f32'},
        {'register': 2, 'point': 'oven.action'},
        {'register': 3, 'point': 'oven.pv', 'type': 'f32'},
        {'register': 5, 'point': 'tank.a'},
        {'register': 6, 'point': 'oven.series', 'type': 'string', 'length': 3}]}})
    rig.mqtt.latest('oven/settings')
    return rig


def test_writing_whole_rows_sets_their_points(mapped):
    scada = mapped.scada()
    assert scada.write(100, 0, *words('>fH', 25.3, 1)) == 0
    assert mapped.writes('pdu') == ['06030000FD', '0606000001']
    assert scada.read(100, 0, 3) == list(words('>fH', 25.3, 1))
    assert unpack('6s', scada.read(100, 6, 3)) == (b'FP93\0\0',)


def test_half_a_row_and_bad_values_are_refused(mapped):
    scada = mapped.scada()
    assert scada.write(100, 0, 0x41CA) == scada.write(100, 1, 0, 1) == 0x02
    assert scada.write(100, 0, *words('>f', 900)) == scada.write(100, 2, 7) == 0x03
    assert scada.write(100, 0, *words('>f', math.nan)) == scada.write(100, 5, 0xFFFF) == 0x03
    assert scada.write(100, 2, *words('>Hf', 1, 20)) == 0x01
    assert mapped.writes() == []


def test_a_map_shows_a_write_to_the_device_itself_at_once(mapped):
    scada = mapped.scada()
    for value in range(5):
        assert scada.write(1, 10, value) == 0
        assert scada.read(100, 5) == [value]
    mapped.sim.command('poke tank 10 77')  # as a write to some other register might
    assert scada.write(1, 150, 1) == 0
    assert scada.read(100, 5) == [77]


def test_a_value_past_its_age_is_not_served(rig):
    rig.start({'tank': bank(interval='1h', max_age='100ms')}, mqtt=False,
              tcp={'maps': {100: [{'register': 0, 'point': 'tank.a'}]}})
    scada = rig.scada()
    until(lambda: scada.read(100, 0) == [0xFFFF])
    assert 'tank.a will have no value between polls' in rtugate('check', rig.path).stdout


@pytest.mark.parametrize('maps, message', [
    ({100: [{'register': 0, 'point': 'tank.a', 'type': 'f32'}, {'register': 1, 'point': 'tank.b'}]},
     'overlaps tank.a, which takes 0 to 1; move it to 2'),
    ({1: [{'register': 0, 'point': 'tank.a'}]}, 'tank already has unit id 1'),
    ({100: [{'register': 0, 'point': 'tnak.a'}]}, 'did you mean "tank"'),
    ({100: [{'register': 0, 'point': 'tank.onlin'}]}, 'did you mean "online"'),
])
def test_a_bad_map_is_a_config_error(rig, maps, message):
    result = rtugate('check', rig.configure({'tank': bank()}, tcp={'maps': maps}).path)
    assert result.returncode == 2 and message in result.stderr
