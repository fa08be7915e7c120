"""Each device's commands, against the manuals' frames and a simulator that behaves."""

import pytest

from rig import device

MOVE = {'speed': 100, 'acceleration': 0.3}


def hexes(*frames):
    return [frame.replace(' ', '') for frame in frames]


def texts(*frames):
    return [frame.encode().hex().upper() for frame in frames]


def ready_axis(rig, model='pcon-cb', **options):
    rig.start(device('axis', params={'model': model}, **options), bus={'baud': 115200})
    for command in ('take_control', 'servo_on', 'home'):
        rig.mqtt.do('axis', command)
    rig.mqtt.values('axis', homed=True, in_position=True)
    return rig.mqtt


def test_the_axis_homes_and_moves_with_the_manuals_frames(rig):
    mqtt = ready_axis(rig)
    mqtt.do('axis', 'move_to', position=50, **MOVE)
    mqtt.values('axis', position=50, in_position=True)
    mqtt.do('axis', 'move_by', distance=10, **MOVE)
    mqtt.values('axis', position=60, in_position=True)
    mqtt.do('axis', 'stop')
    assert rig.writes()[1:] == hexes(
        '01 05 0403 FF00 7D0A', '01 05 040B 0000 BD38', '01 05 040B FF00 FCC8',
        '01 05 040B 0000 BD38',
        '01 10 9900 0009 12 00001388 0000000A 00002710 001E 0000 0000 9F82',
        '01 10 9900 0009 12 000003E8 0000000A 00002710 001E 0000 0008 F3A0',
        '01 05 042C FF00 4CC3')
    on, off = [entry for entry in rig.sim.trace() if entry['pdu'].startswith('05040B')][1:]
    assert off['t'] - on['t'] >= 0.020
    assert rig.gateway.log().count('from MQTT, call ') == 8


def test_a_relative_move_whose_reply_is_lost_moves_once(rig):
    mqtt = ready_axis(rig, timeout='500ms')
    rig.sim.command('fault axis drop on=writes count=1')
    assert mqtt.call('axis', 'move_by', distance=10, **MOVE)['error'] == 'no_reply'
    mqtt.values('axis', position=10, in_position=True)
    rig.rounds('axis', 5)
    assert sum(pdu.startswith('109900') for pdu in rig.writes('pdu')) == 1
    assert mqtt.values('axis')['position'] == 10


def test_a_move_beyond_the_stroke_raises_an_alarm_that_can_be_reset(rig):
    mqtt = ready_axis(rig)
    mqtt.do('axis', 'move_to', position=500, **MOVE)
    assert mqtt.values('axis', alarm='bad move data')['alarm_code'] == 0xA3
    mqtt.values('axis', 'settings', last_alarm='bad move data')
    mqtt.do('axis', 'reset_alarm')
    mqtt.values('axis', alarm='none', alarm_code=0)


def test_jog_inch_pause_push_teach_and_the_position_table(rig):
    mqtt = ready_axis(rig)
    for direction, position in [('forward', 1), ('forward', 2), ('back', 1)]:
        mqtt.do('axis', 'inch', direction=direction)
        mqtt.values('axis', position=position)
    mqtt.do('axis', 'jog', direction='forward', duration=0.2)
    mqtt.latest('axis/state', lambda m: m['values']['position'] > 5 and not m['values']['moving'])

    entry = {'position': 20, 'band': 80, 'speed': 150, 'acceleration': 0.3, 'force': 70}
    mqtt.do('axis', 'write_entry', number=1, **entry)
    assert rig.writes('pdu')[-1] == hexes(
        '10 1010 000F 1E 000007D0 00001F40 00003A98 00000000 00000000 001E 001E 00B2 0000 0002')[0]
    assert mqtt.do('axis', 'read_entry', number=1) == {
        **entry, 'deceleration': 0.3, 'zone_high': 0, 'zone_low': 0, 'load_threshold': 0,
        'flags': 2}

    mqtt.do('axis', 'pause'), mqtt.do('axis', 'go_to_entry', number=2)
    assert mqtt.values('axis', paused=True)['position'] < 40
    mqtt.do('axis', 'resume')
    mqtt.values('axis', position=40)
    mqtt.do('axis', 'teach_mode', on=True), mqtt.do('axis', 'teach', number=700)
    mqtt.do('axis', 'teach_mode', on=False)
    assert mqtt.do('axis', 'read_entry', number=700)['position'] == 40
    mqtt.do('axis', 'start_entry', number=3)
    mqtt.values('axis', position=60)
    mqtt.do('axis', 'start_position', number=4)
    mqtt.values('axis', position=80)

    for force, raw in [(20, '0033'), (50, '007F')]:
        mqtt.do('axis', 'push', position=90, band=5, force=force, reverse=force == 50, **MOVE)
        assert rig.writes('pdu')[-1][-8:] == raw + ('0006' if force == 50 else '0002')
    mqtt.do('axis', 'move_to', position=90, wait=True, **MOVE)
    mqtt.do('axis', 'push', distance=-1, force=70, **MOVE)
    assert rig.writes('pdu')[-1] == hexes('10 9900 0009 12 FFFFFF9C 0000000A 00002710 001E 00B2 '
                                          '000A')[0]
    for command, point in [('safety_speed', 'safety_speed'), ('release_brake', 'brake_released')]:
        mqtt.do('axis', command, on=True)
        mqtt.values('axis', **{point: True})
    mqtt.do('axis', 'servo_off'), mqtt.do('axis', 'release_control')
    mqtt.values('axis', servo_on=False, modbus_control=False)
    assert rig.sim.stats()['exceptions'] == 0


def test_the_load_cell_and_the_press(rig):
    mqtt = ready_axis(rig, 'scon-press')
    mqtt.do('axis', 'calibrate_load_cell')
    assert rig.writes('pdu')[-2:] == ['050426FF00', '0504260000']
    assert mqtt.values('axis', calibrated=True)
    mqtt.do('axis', 'press_enable', on=True), mqtt.do('axis', 'press_stop_after_search', on=False)
    mqtt.do('axis', 'press_start', program=5)
    mqtt.values('axis', press_completed=True, press_overall_ok=True)
    mqtt.values('axis', moving=False)
    mqtt.do('axis', 'press_home', program=6), mqtt.do('axis', 'press_abort')
    assert rig.writes('pdu')[-7:] == ['060D030006', '05049C0000', '05049CFF00', '05049C0000',
                                      '05049E0000', '05049EFF00', '05049E0000']
    assert mqtt.call('axis', 'read_entry', number=1)['error'] == 'unknown'


def test_the_axis_speaks_ascii(rig):
    rig.start(device('axis'), bus={'protocol': 'ascii'})
    rig.mqtt.do('axis', 'servo_on')
    rig.sim.command('poke axis 0x9000 0 5000')
    rig.mqtt.values('axis', position=50)
    rig.config['devices']['axis']['max_age'] = '0'
    rig.reload()
    assert rig.scada().read(1, 0x9000, 2) == [0, 5000]
    assert rig.writes() == texts(':01050403FF00F4\r\n')
    assert tuple(texts(':0103900000026A\r\n', ':010304000013885D\r\n')) in [
        (entry['request'], entry['reply']) for entry in rig.sim.trace()]


SHIMADEN = [{'protocol': 'shimaden', 'shimaden': {'control': control, 'check': check}}
            for control in ('stx', 'at') for check in ('sum', 'complement', 'xor', 'none')]


def test_the_fp93_is_the_same_over_every_protocol(rig):
    lines = [{'protocol': 'rtu'}, {'protocol': 'ascii', 'format': '7E1'}, *SHIMADEN]
    names = [f'oven{n}' for n in range(len(lines))]
    rig.start({name: device('oven', address=255, bus=name, unit_id=n + 1, interval='500ms')['oven']
               for n, name in enumerate(names)},
              buses={name: {'port': str(rig.folder / name), 'timeout': '2s', **line}
                     for name, line in zip(names, lines)})
    for name in names:
        rig.sim.command(f'poke {name} 0x0100 0xFF9C 1800 123')
    seen = [(rig.mqtt.values(name, pv=-10, output=12.3), rig.mqtt.values(name, 'settings'))
            for name in names]
    assert seen[0][1]['pid1_band'] == 3 and all(each == seen[0] for each in seen)

    scada = rig.scada()
    for unit in range(1, len(names) + 1):
        assert [scada.read(unit, 0x0108), scada.write(unit, 0x0300, 30000),
                scada.write(unit, 0x0300, 100), scada.read(unit, 0x0300),
                scada.write(unit, 0x0300, 1, 2)] == [0x02, 0x03, 0, [100], 0x01]


@pytest.mark.parametrize('bus, frames', [
    ({}, hexes('01 03 0300 0001 844E', '01 06 0300 0064 8865')),
    ({'protocol': 'ascii'}, texts(':010303000001F8\r\n', ':01060300006492\r\n')),
    ({'protocol': 'shimaden'}, texts('\x02011W018C0,0001\x03E7\r', '\x02011R04004\x03E1\r')),
])
def test_the_fp93_gets_the_manuals_frames(rig, bus, frames):
    rig.start(device('oven', address=1, max_age='0'), bus=bus)
    rig.mqtt.do('oven', 'take_control')
    assert rig.mqtt.set('oven', 'sv', 10)['values'] == {'sv': 10}
    assert rig.scada().read(1, 0x0400, 5) == [0x1E, 0x78, 0x1E, 0, 3]
    assert set(frames) <= {entry['request'] for entry in rig.sim.trace()}


def test_the_fp93_in_com2_points_to_take_control(rig):
    rig.start(device('oven'))
    rig.sim.command('poke oven 0x05B1 1')
    refused = rig.mqtt.set('oven', 'sv', 100)
    assert refused['error'] == 'rejected' and 'take_control' in refused['message']
    assert len(rig.writes()) == 1
    rig.mqtt.do('oven', 'take_control')
    assert rig.mqtt.set('oven', 'sv', 100)['ok']
    rig.mqtt.latest('oven/state', lambda m: m['values']['com_mode'] and m['values']['pv'] < 179)
    rig.mqtt.do('oven', 'release_control')
    rig.mqtt.values('oven', com_mode=False)


def test_the_fp93_runs_a_program(rig):
    rig.start(device('oven'))
    mqtt = rig.mqtt
    assert mqtt.set('oven', 'mode', 'program')['ok']
    step = {'sv': 200.5, 'time': '01:30', 'pid': 2}
    mqtt.do('oven', 'write_step', pattern=1, step=2, **step)
    assert rig.writes('pdu')[-3:] == ['0608A407D5', '0608A50130', '0608A60002']
    assert mqtt.do('oven', 'read_step', pattern=1, step=2) == step

    pattern = {'repeats': 3, 'start_sv': 20.5, 'pv_start': True, 'event3_level': -5,
               'signal2_on_step': 1, 'signal2_off_step': 2, 'signal2_off_time': '00:05'}
    mqtt.do('oven', 'write_pattern', pattern=2, **pattern)
    assert rig.writes('pdu')[-6:] == ['0609030003', '06090400CD', '0609070001', '06090BFFCE',
                                      '0609110102', '0609130005']
    assert mqtt.do('oven', 'read_pattern', pattern=2).items() >= pattern.items()

    for command, values in [
        ('run', {'running': True, 'step': 1}), ('advance', {'step': 2}),
        ('hold', {'holding': True}), ('resume', {'holding': False}),
        ('start_autotune', {'autotuning': True}), ('stop_autotune', {'autotuning': False}),
        ('manual', {'manual': True}),
    ]:
        mqtt.do('oven', command)
        assert mqtt.values('oven', **values)['step_remaining'][2] == ':'
    mqtt.do('oven', 'set_output', percent=42.5)
    mqtt.values('oven', output=42.5)
    mqtt.do('oven', 'automatic'), mqtt.do('oven', 'reset')
    mqtt.values('oven', manual=False, running=False, step=None)

    # With two patterns, each spans two blocks.
    assert 'between 1 and 16' in mqtt.call('oven', 'read_step', pattern=2, step=18)['message']
    assert mqtt.set('oven', 'pattern_count', 2)['ok']
    mqtt.do('oven', 'write_step', pattern=2, step=18, **step)
    assert rig.writes('pdu')[-3] == '060A2407D5'


@pytest.mark.parametrize('function, frame', [(6, '01 06 2000 0096 0264'),
                                             (16, '01 10 2000 0001 02 0096 07FC')])
def test_the_toky_takes_its_set_point_by_either_function(rig, function, frame):
    rig.start(device('dryer', address=1, write_function=function))
    assert rig.mqtt.set('dryer', 'sv', 15)['ok']
    assert rig.writes() == hexes(frame)
    rig.mqtt.latest('dryer/state', lambda m: m['values']['pv'] < 59)
    for command, values in [('start_autotune', {'autotuning': True}),
                            ('stop_autotune', {'autotuning': False}),
                            ('stop', {'run_state': 'stopped'}), ('run', {'run_state': 'running'})]:
        rig.mqtt.do('dryer', command)
        rig.mqtt.values('dryer', **values)


def test_the_flow_meter_clears_and_resets_only_when_confirmed(rig):
    rig.start(device('air'))
    for unconfirmed in ({}, {'confirm': False}, {'confirm': 'true'}):
        result = rig.mqtt.call('air', 'clear_totals', **unconfirmed)
        assert result['error'] == 'bad_value' and 'confirm' in result['message']
    assert rig.mqtt.set('air', 'address', 7)['error'] == 'not_writable'
    assert 'between 0 and 3 ' in rig.mqtt.set('air', 'low_flow_cutoff', 3.1)['message']
    assert rig.mqtt.set('air', 'low_flow_cutoff', 3)['ok']
    assert rig.mqtt.set('air', 'flow_averaging', 16)['ok']
    assert rig.mqtt.set('air', 'alarm_low', -5)['ok']
    rig.mqtt.do('air', 'clear_totals', confirm=True)
    rig.mqtt.latest('air/state', lambda m: m['values']['total_forward'] < 5)
    rig.mqtt.do('air', 'reset_parameters', confirm=True)
    rig.mqtt.values('air', 'settings', flow_averaging=4, alarm_low=0, pulse_volume=1000)
    assert rig.writes('pdu') == ['060111001E', '0601090004', '100104000204FFFFFFFB', '0503000000',
                                 '0503010000']

    assert rig.scada().ask(2, '06 010F 0002') == '8603'
    assert rig.sim.stats()['broken_silences'] == 0


def test_the_power_meter_resets_its_extremes_and_loops_back(rig):
    rig.start(device('mains'))
    assert 'mask' in rig.mqtt.call('mains', 'reset_extremes')['message']
    rig.mqtt.do('mains', 'reset_extremes', mask=3)
    assert rig.writes('pdu') == ['06012C0003']
    assert rig.scada().ask(5, '08 0000 1234') == '0800001234'


@pytest.mark.parametrize('name', ['air', 'oven', 'dryer'])
def test_each_writable_point_takes_back_its_own_value_without_wearing_the_eeprom(rig, name):
    rig.start(device(name, interval='5s'), bus={'baud': 115200})
    values = {**rig.mqtt.values(name), **rig.mqtt.values(name, 'settings')}
    points = rig.mqtt.latest(f'{name}/meta')['points']
    writable = [point for point in points if points[point]['access'] == 'rw' and point != 'output']
    for point in writable:
        assert rig.mqtt.set(name, point, values[point]).get('values') == {point: values[point]}
    assert len(writable) > 10 and rig.writes() == []
    assert rig.sim.stats()['exceptions'] == 0


def test_each_switch_of_the_axis_goes_both_ways(rig):
    rig.start(device('axis', params={'model': 'scon-press'}), bus={'baud': 115200})
    coils = {'safety_speed': '0401', 'release_brake': '0408', 'teach_mode': '0414',
             'press_enable': '049B', 'press_stop_after_search': '049D'}
    for command in coils:
        rig.mqtt.do('axis', command, on=True), rig.mqtt.do('axis', command, on=False)
    assert rig.writes('pdu') == [f'05{coil}{data}' for coil in coils.values()
                                 for data in ('FF00', '0000')]
