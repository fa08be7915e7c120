"""Where a device's registers would give a wrong value, its profile gives none."""

import pytest

from rig import FIVE, device, rtugate, until


def test_the_flow_meters_values_are_null_while_their_sensors_fail(rig):
    rig.start(device('air'))

    def nulls(*points):
        rig.mqtt.latest('air/state',
                        lambda m: m['quality'] == dict.fromkeys(points, 'sensor_fault'))

    for conversion, others in [(1, ['flow']), (0, [])]:
        rig.sim.command(f'poke air 0x010C {conversion}')
        for fault, points in [(0x020D, ['flow']), (0x020E, ['temperature', *others]),
                              (0x020F, ['pressure', *others])]:
            rig.sim.command(f'poke air {fault} 0xFFFF'), nulls(*points)
            rig.sim.command(f'poke air {fault} 0'), nulls()
    rig.sim.command('poke air 0x0210 0xFFFF')
    rig.config['devices']['air']['timeout'] = '200ms'
    rig.reload()
    rig.mqtt.status('air/status', 'offline')
    assert not any(state['values']['supply_low'] for state in rig.mqtt.all('air/state'))


def test_the_fp93s_status_bits_are_null_while_its_program_is_reset(rig):
    rig.start(device('oven'))
    assert rig.mqtt.set('oven', 'mode', 'program')['ok']
    state = rig.mqtt.latest('oven/state', lambda m: m['values']['holding'] is None)
    assert rig.sim.peek('oven', 0x0120) == [0x7FFE] and state['values']['running'] is False
    for bit in ('holding', 'guarantee_soak', 'ramping_up', 'level', 'ramping_down', 'program_mode'):
        assert state['quality'][bit] == 'inactive'
    rig.mqtt.do('oven', 'run')
    rig.mqtt.values('oven', running=True, holding=False, program_mode=True)


def test_a_linear_input_of_the_fp93_has_no_unit_but_the_users_own(rig):
    rig.start(device('oven', points={'sv': {'unit': 'bar'}}), mqtt={'home_assistant': True})

    def entity():
        return [m.payload for m in list(rig.mqtt.heard) if m.topic.endswith('oven/pv/config')][-1:]

    for code, unit in [(70, '°C'), (71, None), (93, '°C'), (92, None)]:
        rig.sim.command(f'poke oven 0x0111 {code}')
        meta = rig.mqtt.latest('oven/meta', lambda m: m['points']['pv'].get('unit') == unit)
        until(lambda: entity() and (b'unit_of_measurement' in entity()[0]) == bool(unit))
        assert meta['points']['sv']['unit'] == 'bar'
        rig.mqtt.values('oven', active_sv=180)


def test_the_controllers_take_only_what_their_manuals_allow(rig):
    rig.start({**device('oven'), **device('dryer')})
    for name, point, value in [('oven', 'do1_mode', 'deviation_high'), ('oven', 'do4_mode', 6),
                               ('oven', 'fix_at_end', 2), ('oven', 'pid1_output_high', 100.1),
                               ('oven', 'pid6_output_low', -1), ('dryer', 'output_high', 100.1),
                               ('dryer', 'output_low', -0.1), ('oven', 'key_lock', True)]:
        assert rig.mqtt.set(name, point, value)['error'] == 'bad_value', point
    assert rig.writes() == []
    for value, shown in [(True, 1), (0, 0), (1, 1), (False, 0)]:
        assert rig.mqtt.set('oven', 'fix_at_end', value)['values'] == {'fix_at_end': shown}
    assert rig.mqtt.set('oven', 'do1_mode', 'scale_over')['ok']
    assert rig.scada().write(3, 0x0518, 1) == 3


@pytest.mark.parametrize('swapped', [True, False])
def test_a_toky_whose_bytes_are_not_as_configured_gives_no_value_and_takes_none(rig, swapped):
    rig.configure(device('dryer', params={'swap_bytes': not swapped}))
    rig.start_simulator(config={**rig.config,
                                'devices': device('dryer', params={'swap_bytes': swapped})})
    rig.sim.command('poke dryer 0x2107 0')
    rig.start_broker(), rig.start_gateway()
    for topic in ('state', 'settings'):
        message = rig.mqtt.latest(f'dryer/{topic}')
        assert message['quality'] == dict.fromkeys(message['values'], 'invalid')
    for result in (rig.mqtt.set('dryer', 'p', 30), rig.mqtt.call('dryer', 'run')):
        assert result['error'] == 'not_ready' and 'swap_bytes' in result['message']
    assert rig.writes() == [] and 'swap_bytes' in rig.status()['devices'][0]['diagnosis']

    rig.config['devices']['dryer']['params']['swap_bytes'] = swapped
    rig.reload()
    rig.mqtt.values('dryer', sv=60, run_state='running')


def test_an_scon_has_dates_with_no_clock_in_use_bit(rig):
    rig.start(device('axis', params={'model': 'scon-cb'}, settings_interval='100ms'))
    rig.sim.command('poke axis 0x0503 0xA4 0x172C 0x643F')
    rig.mqtt.values('axis', 'settings', last_alarm='0x00A4', last_alarm_date='2012-04-26T19:53:35')
    assert rig.mqtt.values('axis')['clock_in_use'] is False
    rig.sim.command('poke axis 0x0504 0 3600')
    rig.mqtt.values('axis', 'settings', last_alarm_time=3600, last_alarm_date=None)


def test_the_models_with_only_counters_are_known(rig):
    models = ['dcon-cyb', 'rcm-p6pc', 'rcm-p6ac', 'rcm-p6dc',
              *(f'{kind}con-{type}' for kind in 'pad' for type in ('plb', 'pob'))]
    rig.start({model: {'address': n + 1, 'profile': 'iai-rc', 'params': {'model': model}}
               for n, model in enumerate(models)}, bus={'baud': 115200})
    for model in models:
        assert 'clock' not in rig.mqtt.values(model, 'settings', move_count=543)


def test_check_tells_to_compare_the_power_meters_voltage_on_three_wires(rig):
    rig.configure({'mains': FIVE['mains']})
    assert 'may be 300 on single-phase three-wire); compare' in rtugate('check', rig.path).stdout
