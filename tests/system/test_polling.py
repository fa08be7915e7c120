"""From the line to the faces: polling, health, and scales that move."""

import fcntl
import itertools
import os
import signal
import struct
import subprocess

import pytest

from rig import FIVE, bank, device, until


def test_five_devices_on_one_line_give_engineering_values(rig):
    rig.start(FIVE)
    for name in FIVE:
        rig.mqtt.status(f'{name}/status', 'online')
        assert rig.mqtt.latest(f'{name}/settings')['quality'].keys() <= {
            'last_alarm_address', 'last_alarm_date', 'clock_date', 'demand_current_limit',
            'demand_power_limit', 'voltage_high_limit', 'voltage_low_limit'}
    assert rig.mqtt.values('axis')['ready'] is True
    assert 100 < rig.mqtt.values('air')['flow'] < 150
    assert rig.mqtt.values('air')['bore'] == '50A'
    assert rig.mqtt.values('oven')['sv'] == 180
    assert rig.mqtt.values('oven', 'settings')['series'] == 'FP93'
    assert rig.mqtt.latest('oven/state')['quality']['step'] == 'inactive'
    assert 55 < rig.mqtt.values('dryer')['pv'] < 65
    assert 390 < rig.mqtt.values('mains')['voltage_1'] < 410
    assert rig.mqtt.values('mains', 'settings')['primary_voltage'] == 440

    rig.rounds('air', 4)
    stats = rig.sim.stats()
    assert (stats['refused_addresses'], stats['exceptions'], stats['broken_silences'],
            stats['bad_frames'], stats['writes']) == (0, 0, 0, 0, 0)

    said = subprocess.run(f'mbpoll -1 -0 -o 10 -p {rig.tcp_port} -a 3 -r 768 127.0.0.1'.split(),
                          capture_output=True, text=True).stdout
    assert '[768]: \t1800' in said


def test_every_iai_model_is_polled_only_where_it_has_registers(rig):
    models = ('generic erc3 pcon-cyb acon-cyb rcp6s pcon-ca pcon-cb pcon-cfa pcon-cfb acon-ca '
              'acon-cb dcon-ca dcon-cb scon-ca scon-cb scon-cal scon-press').split()
    rig.start({model: {'address': i + 1, 'profile': 'iai-rc', 'params': {'model': model}}
               for i, model in enumerate(models)}, bus={'baud': 230400})
    points = {model: {*rig.mqtt.values(model), *rig.mqtt.values(model, 'settings')}
              for model in models}
    assert rig.sim.stats()['exceptions'] == 0

    def having(point):
        return [model for model in models if point in points[model]]
    assert having('move_count') == models[1:]
    assert having('clock') == models[5:]
    assert having('fan_time') == ['pcon-cfa', 'pcon-cfb', 'scon-cal']
    assert having('force') == ['scon-ca', 'scon-cb', 'scon-press']
    assert having('overload') == models[-4:]
    assert having('press_running') == ['scon-press']


@pytest.mark.parametrize('baud', [9600, 115200])
def test_the_flow_meter_gets_its_silences_beside_a_device_polled_flat_out(rig, baud):
    rig.start({**device('air'), 'tank': bank(9, interval='0')}, bus={'baud': baud})
    rig.rounds('air', 8)
    rig.rounds('tank', 5)
    assert rig.sim.stats()['broken_silences'] == 0


def test_a_stopped_device_gives_0b_and_nulls_and_comes_back(rig):
    rig.start({'tank': bank(1), 'pump': bank(2, timeout='200ms')})
    scada = rig.scada()
    rig.sim.command('dead pump')
    rig.mqtt.status('pump/status', 'offline')
    state = rig.mqtt.latest('pump/state', lambda m: m['values'] == {'a': None, 'b': None})
    assert state['quality'] == {'a': 'offline', 'b': 'offline'}
    assert scada.read(2, 10) == 0x0B
    assert scada.read(1, 10) == [10]

    rig.sim.command('poke pump 10 77')
    rig.sim.command('alive pump')
    rig.mqtt.values('pump', a=77)
    rig.mqtt.status('pump/status', 'online')
    assert scada.read(2, 10) == [77]
    assert rig.gateway.log().count('pump (line1, address 2): no reply in 200 ms; check') == 1


@pytest.mark.parametrize('name, register, codes, point, low, high', [
    ('oven', 0x0113, [0, 2, 1], 'pv', 170, 190),
    ('dryer', 0x2107, [0, 2, 1], 'pv', 55, 65),
    ('air', 0x010C, [0, 1], 'total_forward', 12340, 12400),
])
def test_turning_a_scale_at_the_panel_gives_no_spike(rig, name, register, codes, point, low, high):
    rig.start(device(name, interval='0'), bus={'baud': 115200})
    scada, address = rig.scada(), FIVE[name]['address']
    for turn in range(12):
        code = codes[turn % len(codes)]
        rig.sim.command(f'poke {name} {register} {code}')
        # No poller can see a setting that is gone again before it is read.
        until(lambda: scada.read(address, register) == [code], 'the scale in the image')
        rig.rounds(name, turn % 7)  # so that the next change falls on each place in a round
    rig.rounds(name, 24)
    rig.mqtt.latest(f'{name}/state', lambda m: m['values'][point] is not None)
    seen = [message['values'][point] for message in rig.mqtt.all(f'{name}/state')]
    assert all(low < value < high for value in seen if value is not None), seen


def test_meta_gives_the_units_of_what_a_command_returns(rig):
    rig.start(device('oven'))
    rig.mqtt.latest('oven/meta', lambda m: 'unit' in m['points']['sv'])
    commands = rig.mqtt.latest('oven/meta')['commands']
    returned = commands['read_step']['values']
    assert list(returned) == list(rig.mqtt.do('oven', 'read_step', pattern=1, step=1))
    assert returned['sv']['unit'] == '°C' and returned['time']['kind'] == 'clock'
    assert commands['write_step']['values'] == {}


def test_a_change_of_unit_reaches_meta(rig):
    rig.start(device('dryer'))
    rig.mqtt.latest('dryer/meta', lambda m: m['points']['pv'].get('unit') == '°C')
    rig.sim.command('poke dryer 0x2108 26')
    rig.mqtt.values('dryer', sv=140)
    assert rig.mqtt.all('dryer/meta')[-1]['points']['pv']['unit'] == '°F'


def test_sentinels_and_status_bits_make_nulls(rig):
    rig.start({**device('oven'), **device('dryer'), **device('mains')}, bus={'baud': 38400})
    rig.sim.command('poke oven 0x0100 0x7FFF')
    rig.sim.command('poke dryer 0x2118 0x20')
    rig.sim.command('poke mains 501 5')
    rig.mqtt.latest('oven/state', lambda m: m['quality'].get('pv') == 'over_range')
    rig.mqtt.latest('dryer/state', lambda m: m['quality'].get('pv') == 'under_range')
    mains = rig.mqtt.latest('mains/state', lambda m: m['quality'].get('voltage_2') == 'inactive')
    assert mains['values']['voltage_2'] is None and mains['values']['voltage_1'] > 0


def test_swapped_bytes_are_a_parameter(rig):
    rig.start(device('dryer', params={'swap_bytes': True}))
    assert rig.mqtt.values('dryer')['sv'] == 60
    assert rig.mqtt.set('dryer', 'sv', 61.5)['ok']
    assert rig.sim.peek('dryer', 0x2000) == [615]


def test_it_starts_with_nothing_says_so_once_and_picks_each_up(rig):
    rig.configure({'tank': bank(1), 'pump': bank(2, timeout='200ms')})
    gateway = rig.start_gateway()
    gateway.said('waiting for it to appear')
    gateway.said('cannot connect to the MQTT broker')
    assert rig.scada().read(1, 10) == 0x0B

    rig.start_simulator('--fault', 'pump ignore')
    until(lambda: rig.scada().read(1, 10) == [10])
    gateway.said('pump (line1, address 2): no reply')
    rig.rounds('pump', 2)
    rig.start_broker()
    rig.mqtt.values('tank', a=10)
    rig.mqtt.status('pump/status', 'offline')
    rig.sim.command('clear pump')
    rig.mqtt.values('pump', a=10)
    assert [gateway.log().count(complaint) for complaint in
            ('cannot open', 'cannot connect', 'pump (line1, address 2): no reply')] == [1, 1, 1]


def test_buses_run_side_by_side_at_every_baud_rate_of_the_manuals(rig):
    rates = [1200, 2400, 4800, 9600, 14400, 19200, 28800, 38400, 57600, 76800, 115200, 230400]
    rig.start({f'd{rate}': bank(1, bus=f'b{rate}', unit_id=i + 1, interval='500ms')
               for i, rate in enumerate(rates)},
              buses={f'b{rate}': {'port': str(rig.folder / f'b{rate}'), 'baud': rate,
                                  'format': '8E1', 'timeout': '2s'} for rate in rates})
    for rate in rates:
        assert rig.mqtt.values(f'd{rate}') == {'a': 10, 'b': 11}
        assert line_speed(rig.folder / f'b{rate}') == rate
    assert rig.sim.stats()['broken_silences'] == 0


def line_speed(path):
    tcgets2 = 0x802C542A
    descriptor = os.open(path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        return struct.unpack('I', fcntl.ioctl(descriptor, tcgets2, bytes(44))[40:])[0]
    finally:
        os.close(descriptor)


def test_it_starts_again_with_parity_after_being_killed(rig):
    rig.start({'tank': bank()}, bus={'format': '8E1'}, mqtt=False)
    rig.gateway.stop(signal.SIGKILL)
    rig.start_gateway().said(': online')


def test_a_users_profile_and_inline_points_add_and_override(rig):
    (rig.folder / 'mine.yaml').write_text('''
params: {gain: {default: 1}}
points:
  level: {register: 20, scale: 0.1 * gain, unit: m}
  spare: {register: 21}
  ch{n}: {for: {n: 1-2}, ref: 30001, bit: n}
''')
    rig.start({'tank': {'address': 1, 'profile': 'mine.yaml', 'params': {'gain': 2}, 'points': {
        'level': {'offset': -1}, 'spare': {'register': 30}, 'pump': {'ref': '00002'}}}})
    assert rig.mqtt.values('tank') == {'level': 3, 'spare': 30, 'ch1': False, 'ch2': False,
                                       'pump': True}


@pytest.mark.parametrize('face', ['tcp', 'mqtt'])
def test_a_stream_of_writes_starves_no_other_point(rig, face):
    rig.start(device('oven'), bus={'baud': 115200})
    scada, values = rig.scada(), itertools.cycle([1000, 1001])
    rig.sim.command('poke oven 0x0100 999')

    def write_and_look():
        for _ in range(10):
            assert (scada.write(3, 0x0300, next(values)) == 0 if face == 'tcp' else
                    rig.mqtt.set('oven', 'sv', next(values) / 10)['ok'])
        return rig.mqtt.all('oven/state')[-1]['values']['pv'] == 99.9
    until(write_and_look)


def test_a_code_that_the_manual_lacks_gives_no_total(rig):
    rig.start(device('air'))
    rig.sim.command('poke air 0x0212 9')
    rig.mqtt.values('air', bore=9, total_forward=None)
