"""How the simulated machines behave: they move, heat and count."""

import pytest

from bare_line import FP93, METER, POWER, TOKY, Bench, iai, rtu
from rig import device, until


# The axis

def homed_axis(rig, model='generic'):
    bench = Bench(rig, iai(model))
    bench.coil(0x0427)
    bench.coil(0x0403)
    bench.edge(0x040B)
    until(lambda: bench.bit(0x9005, 4))
    return bench


def move(bench, position, speed=999999, band=10, force=0, flags=0):
    bench.write_many(0x9900, position >> 16, position, 0, band, speed >> 16, speed, 30, force,
                     flags)


def rest(bench):
    until(lambda: not bench.bit(0x9007, 5))
    return bench.number(0x9000)


def test_axis_needs_control_servo_and_homing(rig):
    bench = Bench(rig, iai())
    move(bench, 5000)
    assert bench.read(0x9000, 3) == [0, 0, 0]
    bench.coil(0x0427)
    move(bench, 5000)
    assert bench.read(0x9002) == [0x080]
    bench.edge(0x0407)
    bench.coil(0x0403)
    move(bench, 5000)
    assert bench.read(0x9002) == [0x083]
    bench.edge(0x0407)
    bench.write(0x9800, 1)
    assert bench.read(0x9002) == bench.read(0x0503) == [0x082]
    bench.edge(0x0407)
    bench.coil(0x040A)  # so that the homing cannot end first
    bench.edge(0x040B)
    move(bench, 5000)
    assert bench.read(0x9002) == [0x084]


def test_axis_moves_pauses_stops_and_pushes(rig):
    bench = homed_axis(rig)
    bench.coil(0x0401)
    bench.coil(0x0408)
    assert bench.exchange(bytes.fromhex('01 03 9005 0001 B90B')) == bytes.fromhex('01030270989C2E')
    bench.coil(0x0401, False)
    move(bench, 5000)
    move(bench, -1000, flags=8)
    move(bench, -1000, flags=8)
    assert rest(bench) == 3000 and bench.bit(0x9005, 3)

    move(bench, 30000, speed=100)
    assert bench.number(0x900A) == 100
    until(lambda: not bench.bit(0x9005, 3))
    bench.write_many(0x9904, 0, 200)
    assert bench.number(0x900A) == 200
    bench.coil(0x040A)
    assert bench.number(0x900A) == 0
    bench.coil(0x040A, False)
    assert bench.number(0x900A) == 200
    bench.coil(0x042C)
    assert 3000 < rest(bench) < 30000

    move(bench, 1000, band=200, force=0x7F, flags=2)
    assert rest(bench) == 1100 and bench.bit(0x9007, 10) and not bench.bit(0x9005, 11)
    move(bench, 40000)
    assert bench.read(0x9002) == [0x0A3]


def test_move_flags_are_cleared_when_a_move_starts_and_only_then(rig):
    def move_without_flags(position):
        bench.write_many(0x9900, 0, position, 0, 10, 1, 0, 30)
        return rest(bench)

    bench = homed_axis(rig)
    move(bench, 1000, flags=8)
    assert move_without_flags(500) == 500
    bench.write_many(0x9908, 8)
    bench.write(0x9800, 1)
    assert move_without_flags(500) == 500

    move(bench, 40000, flags=8)
    assert bench.read(0x9002) == [0x0A3]
    bench.edge(0x0407)
    assert move_without_flags(100) == 600


def test_axis_jogs_inches_teaches_and_starts_entries(rig):
    bench = homed_axis(rig)
    bench.coil(0x0411)
    bench.edge(0x0416)
    assert rest(bench) == 100
    bench.coil(0x0414)
    bench.write(0x0D03, 700)
    bench.edge(0x0415)
    assert bench.read(0x1000 + 16 * 700, 2) == [0, 100]
    bench.coil(0x0411, False)
    bench.coil(0x0416)
    until(lambda: bench.number(0x9000) > 200)
    bench.coil(0x0416, False)
    assert not bench.bit(0x9007, 5)
    bench.edge(0x040C)
    assert rest(bench) == 100 and bench.read(0x9014) == [700]
    bench.coil(0x041F)
    assert rest(bench) == 0 and bench.bit(0x9006, 0)
    bench.write(0x9800, 768)
    assert bench.read(0x9002) == [0x085]


def test_axis_shows_the_hazards_of_its_move_registers(rig):
    bench = homed_axis(rig)
    move(bench, 1000, flags=8)
    assert rest(bench) == 1000
    # The speed alone starts a move at rest, with the flags cleared and the position as it stands.
    bench.write(0x9800, 2)
    assert rest(bench) == 4000
    bench.write_many(0x9904, 15, 0)
    assert rest(bench) == 1000
    # In mid-move it makes a relative move absolute.
    move(bench, 5000, speed=1, flags=8)
    bench.write_many(0x9904, 15, 0)
    assert rest(bench) == 5000
    # A relative move counts from the last target, even after a stop.
    move(bench, 20000, speed=1)
    bench.coil(0x042C)
    move(bench, -1000, flags=8)
    assert rest(bench) == 19000


def test_axis_shows_the_hazards_of_its_coils(rig):
    bench = Bench(rig, iai('scon-press'), others={'table': f'address: 2, {iai()}'})
    bench.command('poke table 0x0D03 2')
    for coil in ('0427', '0403', '040C'):
        bench.command(f'poke table coil:0x{coil} 1')
    until(lambda: bench.sim.peek('table', 0x9001) == [4000])  # it has homed by itself
    for edge_mode, position in [(0, 4000), (1, 14000)]:
        for command in (f'panel table edge_mode {edge_mode}', 'poke table coil:0x040A 1',
                        'poke table coil:0x0418 1', 'poke table coil:0x0418 0',
                        'poke table coil:0x040A 0'):
            bench.command(command)
        until(lambda: not bench.sim.peek('table', 0x9007)[0] & 0x20)
        assert bench.sim.peek('table', 0x9001) == [position]

    bench.coil(0x0427)
    bench.command('panel dut pendant_unplugged 1')
    bench.coil(0x0403)
    assert not bench.bit(0x9005, 12)
    bench.command('panel dut pendant_unplugged 0')
    bench.edge(0x040B)
    until(lambda: bench.bit(0x9005, 4))
    move(bench, 30000, speed=1)
    bench.coil(0x049B), bench.edge(0x049F)
    assert bench.read(0x9022) == [3]
    bench.coil(0x0426)
    assert bench.read(0x9002) == [0x0E1]
    bench.write(0x0D00, 0x8000)
    assert bench.bit(0x9005, 15) and bench.bit(0x9009, 0)  # an emergency stop, with drive power


def test_press_calibrates_and_runs_a_program(rig):
    bench = homed_axis(rig, 'scon-press')
    bench.coil(0x0426)
    move(bench, 5000)
    until(lambda: bench.bit(0x9005, 2))
    assert bench.number(0x9000) == 0
    bench.coil(0x0426, False)
    bench.coil(0x049B)
    bench.write(0x0D03, 7)
    bench.edge(0x049F)
    until(lambda: bench.bit(0x9024, 2))
    assert bench.read(0x9024, 2) == [0b101, 0b10101] and bench.read(0x9014) == [7]


# The controllers and the meters

@pytest.mark.parametrize('device, sv, pv', [(FP93, 0x0300, 0x0100), (TOKY, 0x2000, 0x2010)])
def test_controller_heats_towards_its_set_point(rig, device, sv, pv):
    bench = Bench(rig, device)
    [before] = bench.read(sv)
    assert abs(bench.read(pv)[0] - before) < 10
    bench.write(sv, 3000)
    until(lambda: bench.peek(pv)[0] > before + 10)


@pytest.mark.parametrize('device, sv, decimals, unit, fahrenheit, raws', [
    (FP93, 0x0300, 0x0113, 0x0110, 1, [18000, 180, 356]),
    (TOKY, 0x2000, 0x2107, 0x2108, 26, [6000, 60, 140])])
def test_decimal_point_and_unit_rescale(rig, device, sv, decimals, unit, fahrenheit, raws):
    bench = Bench(rig, device)
    for address, value, raw in zip([decimals, decimals, unit], [2, 0, fahrenheit], raws):
        bench.command(f'poke dut {address} {value}')
        assert bench.read(sv) == [raw]


def test_fp93_runs_holds_and_advances_a_program(rig):
    bench = Bench(rig, FP93)
    bench.write(0x0818, 2)
    bench.write(0x0802, 2)
    bench.write(0x0982, 2)  # the second of two patterns starts at the third block
    bench.write(0x09A1, 0x0130)
    bench.write(0x0800, 0)
    bench.write(0x0190, 1)
    bench.write(0x0191, 1)
    assert bench.read(0x0120, 7) == [0x8403, 2, 0, 1, 1, 0x0130, 1]
    bench.write(0x0191, 0)
    bench.write(0x0192, 1)
    assert bench.read(0x0120, 5) == [0x8201, 2, 0, 1, 2] and bench.read(0x0101) == [2500]
    bench.write(0x0192, 1)
    assert bench.read(0x0120, 2) == [0x7FFE, 0x7FFE]


def test_fp93_autotunes_and_takes_a_manual_output(rig):
    bench = Bench(rig, FP93)
    bench.write(0x0184, 1)
    assert bench.read(0x0104) == [1]
    bench.write(0x0184, 0)
    bench.write(0x0185, 1)
    bench.write(0x0182, 425)
    assert bench.read(0x0102, 3) == [425, 0, 2]


def test_toky_stops_and_swaps_bytes(rig):
    bench = Bench(rig, TOKY + ', params: {swap_bytes: true}')
    assert bench.read(0x2000) == [0x5802]
    bench.write(0x2106, 0x0200)
    assert bench.peek(0x2106) == [2] and bench.peek(0x2011) == [0] and bench.bit(0x2118, 7)


def test_flow_totals_rescale_accumulate_and_clear(rig):
    bench = Bench(rig, METER)
    assert bench.number(0x0207, 3) == 678
    bench.write(0x010C, 0)
    assert bench.number(0x0207, 3) == 6780 and bench.peek(0x010A) == [2]
    before = bench.number(0x0204, 3)
    until(lambda: bench.number(0x0204, 3) > before)
    bench.command('poke dut 0x0212 6')
    assert bench.number(0x0207, 3) == bench.number(0x0215) == 67
    bench.coil(0x0300, False)
    assert bench.peek(0x0204, 9) == [0] * 9


def test_flow_meter_stores_what_comes_before_a_bad_value(rig):
    bench = Bench(rig, METER)
    assert bench.ask('10 0108 0003 06 0005 0007 0003') == '9003'
    assert bench.peek(0x0108, 3) == [5, 2, 1]
    bench.coil(0x0301, False)
    assert bench.peek(0x0108, 3) == [0, 2, 2]


def test_flow_meter_replies_from_its_old_address_and_then_moves(rig):
    bench = Bench(rig, METER)
    bench.write(0x0114, 9)
    assert bench.exchange(rtu('03 0114 0001')) is None
    bench.silence = 0.080
    assert bench.ask('03 0114 0001', 9) == '03020009'


def test_flow_meter_is_cut_off_by_another_baud_rate_until_it_is_put_back(rig):
    bench = Bench(rig, METER)
    bench.write(0x0115, 0)
    assert bench.exchange(rtu('03 0115 0001')) is None
    bench.command('poke dut 0x0115 4')
    assert bench.read(0x0115) == [4]


def test_power_meter_shows_its_feeder_by_its_ratios(rig):
    bench = Bench(rig, POWER)
    words = bench.read(0, 74, function=4)
    assert words[3] / 10000 * 150 * 4 == pytest.approx(400, abs=5)
    assert words[6] / 10000 * 5 * 20 == pytest.approx(60, abs=8)
    factor = 1 - (words[30] - 5000) / 5000  # it lags
    assert words[14] / 10000 * 4 * 20 == pytest.approx(
        3 ** 0.5 * 0.4 * words[7] / 100 * factor, rel=0.02)
    assert (words[16] << 16 | words[17]) / 10 == pytest.approx(54321, abs=5)
    assert words[31] / 100 == pytest.approx(50, abs=0.1)
    bench.command('poke dut 0 8')
    assert bench.peek('input:3')[0] / 10000 * 150 * 8 == pytest.approx(400, abs=5)


@pytest.mark.parametrize('source, ratios, limit, on', [
    (1, '4 50', 105, 100), (2, '4 50', 107, 100), (10, '1 200', 121, 150), (10, '60 200', 122, 30)])
def test_power_meter_raises_no_alarm_by_a_limit_that_is_off(rig, source, ratios, limit, on):
    bench = Bench(rig, POWER)
    bench.command(f'poke dut 0 {ratios}')  # the feeder is now far beyond any limit
    bench.command(f'poke dut 100 {source}')
    assert bench.read(200) == [0]
    bench.command(f'poke dut {limit} {on}')
    assert bench.read(200) == [1]


@pytest.mark.parametrize('sign', [-1, 1])
def test_a_power_factor_of_one_is_positive_whichever_side_leads(rig, sign):
    rig.start(device('mains', params={'leading_sign': sign}))
    for raw, factor in (4500, 0.9 * sign), (5000, 1), (6000, -0.8 * sign):
        rig.sim.command(f'poke mains input:30 {raw}')
        assert rig.mqtt.values('mains', raw_power_factor=raw)['power_factor'] == factor


def test_the_meters_count_otherwise_than_one_might_think(rig):
    bench = Bench(rig, METER, others={'mains': f'address: 2, {POWER}'})
    normal = bench.number(0x0200)
    bench.command('poke dut 0x010C 0')
    assert 6 < normal / bench.number(0x0200) < 7  # at 620 kPa gauge and 23 °C
    [three_phase] = bench.sim.peek('mains', 'input:3')
    bench.command('poke mains 501 2')
    assert 1.9 < three_phase / bench.sim.peek('mains', 'input:3')[0] < 2.1
