"""The axis moves only as it is asked, and a caller can wait for it. tests/unit/test_axis.c plays
the same commands in random sequences."""

import json

import pytest

from rig import FIVE, RTUGATE, device, rtugate, until

SLOW = {'speed': 1, 'acceleration': 0.3}
FAST = {'speed': 500, 'acceleration': 0.3}
MOVES = [('move_to', {'position': 5, **FAST}), ('push', {'position': 5, 'force': 30, **FAST}),
         ('go_to_entry', {'number': 1}), ('start_entry', {'number': 1}),
         ('start_position', {'number': 1})]
UNHOMED_MOVES = [('home', {}), ('move_by', {'distance': 5, **FAST}),
                 ('inch', {'direction': 'back'}), ('jog', {'direction': 'back', 'duration': 1})]


def homed_axis(rig, model='pcon-cb', others=None, baud=115200, **options):
    """Polled hourly, so that nothing here rests on the polls."""
    axis = device('axis', **{'params': {'model': model}, 'interval': '1h', **options})
    rig.start({**axis, **(others or {})}, bus={'baud': baud})
    rig.power_axis()
    rig.mqtt.do('axis', 'home', wait=True)
    return rig.mqtt


def position(rig):
    return rig.sim.peek('axis', 0x9001)[0] / 100


def moving(rig):
    return bool(rig.sim.peek('axis', 0x9007)[0] & 0x20)


def waited_move(rig, command='move_to', **arguments):
    result = rig.mqtt.send(f'axis/call/{command}', wait=True,
                           **(arguments or {'position': 200, **SLOW}))
    until(lambda: moving(rig))
    return result


def failure(result):
    return result['error'], result['message']


def test_a_relative_move_that_did_not_start_leaves_the_next_move_absolute(rig):
    mqtt = homed_axis(rig)
    mqtt.do('axis', 'move_to', position=100, wait=True, **FAST)
    mqtt.do('axis', 'move_by', distance=250, **FAST)
    assert rig.sim.peek('axis', 0x9908) == [8] and position(rig) == 100
    mqtt.do('axis', 'reset_alarm')
    mqtt.do('axis', 'move_to', position=50, wait=True, **FAST)
    assert position(rig) == 50


def cut_by_stop(rig):
    rig.mqtt.do('axis', 'stop')


def cut_by_emergency_stop(rig):
    rig.sim.command('panel axis emergency_stop 1'), rig.sim.command('panel axis emergency_stop 0')


@pytest.mark.parametrize('cut', [cut_by_stop, cut_by_emergency_stop])
def test_after_a_move_is_cut_short_a_distance_counts_from_where_the_axis_stands(rig, cut):
    mqtt = homed_axis(rig)
    mqtt.do('axis', 'write_entry', number=9, position=250, **SLOW)
    for first, then, way in [
        (('move_to', {'position': 250, **SLOW}), ('move_by', {}), -5),
        (('move_by', {'distance': 200, **SLOW}), ('push', {'band': 2, 'force': 30}), -4),
        (('go_to_entry', {'number': 9}), ('move_by', {}), -5),
    ]:
        mqtt.do('axis', 'move_to', position=20, wait=True, **FAST)
        mqtt.do('axis', first[0], **first[1])
        cut(rig)
        stood = position(rig)
        mqtt.do('axis', then[0], distance=-5, wait=True, **then[1], **FAST)
        assert position(rig) == pytest.approx(stood + way), first


def test_a_target_that_scada_gave_and_the_axis_never_left_for_is_not_counted_from(rig):
    mqtt = homed_axis(rig)
    mqtt.do('axis', 'move_to', position=20, wait=True, **FAST)
    mqtt.do('axis', 'pause')
    rig.scada().write(1, 0x9900, 0, 25000)
    mqtt.do('axis', 'stop'), mqtt.do('axis', 'resume')
    assert position(rig) == 20
    mqtt.call('axis', 'move_by', distance=-5, wait=True, **FAST)
    assert position(rig) == 15


def restart(rig):
    rig.gateway.stop()
    rig.mqtt.status('status', 'offline')
    rig.start_gateway()
    rig.mqtt.status('status', 'online')


def reload_the_axis(rig):
    rig.config['devices']['axis']['interval'] = '2h'
    rig.reload()


@pytest.mark.parametrize('forget', [restart, reload_the_axis])
@pytest.mark.parametrize('homed', [True, False])
def test_a_target_that_the_gateway_has_forgotten_is_not_counted_from(rig, forget, homed):
    rig.start(device('axis', interval='1h'), bus={'baud': 115200})
    rig.power_axis()
    if homed:
        rig.mqtt.do('axis', 'home', wait=True)
    rig.mqtt.do('axis', 'move_by', distance=20, wait=True, **FAST)
    rig.mqtt.do('axis', 'move_by', distance=200, **SLOW)
    rig.mqtt.do('axis', 'stop')
    stood = position(rig)
    forget(rig)
    until(lambda: rig.mqtt.call('axis', 'read_entry', number=1)['ok'])
    result = rig.mqtt.call('axis', 'move_by', distance=-5, wait=True, **FAST)
    assert position(rig) == pytest.approx(stood - 5 if homed else stood)
    assert result['ok'] if homed else 'call home' in result['message']


def test_a_distance_with_nothing_sure_to_count_from_is_refused(rig):
    rig.start(device('axis', interval='1h'), bus={'baud': 115200})
    rig.power_axis()

    def refuses(reason):
        for command, more in (('move_by', {}), ('push', {'force': 30})):
            error, message = failure(rig.mqtt.call('axis', command, distance=1, **more, **FAST))
            assert error == 'not_ready' and reason in message

    rig.mqtt.do('axis', 'move_by', distance=100, **SLOW)
    rig.mqtt.do('axis', 'stop')
    refuses('call home')
    rig.mqtt.do('axis', 'home', wait=True)
    rig.mqtt.do('axis', 'move_to', position=250, **SLOW)
    rig.mqtt.do('axis', 'stop')
    # As if it were still slowing down.
    rig.scada().write(1, 0x9900, 0, 25000)
    refuses('slowing down')


def test_distances_add_to_the_target_of_a_running_move(rig):
    mqtt = homed_axis(rig)
    mqtt.do('axis', 'move_to', position=100, **SLOW)
    mqtt.do('axis', 'move_by', distance=10, **SLOW)
    mqtt.do('axis', 'move_by', distance=10, wait=True, **FAST)
    assert position(rig) == 120


def test_set_speed_sends_the_move_under_way_again_also_while_that_is_waited_for(rig):
    mqtt = homed_axis(rig)
    result = waited_move(rig, position=200, band=0.5, **SLOW)
    mqtt.do('axis', 'set_speed', speed=2), mqtt.do('axis', 'set_speed', speed=500)
    assert result()['ok'] and position(rig) == 200
    assert rig.writes('pdu')[-3:] == [f'10990000091200004E2000000032{speed:08X}001E00000000'
                                      for speed in (100, 200, 50000)]


def test_set_speed_is_refused_unless_a_move_to_is_under_way(rig):
    mqtt = homed_axis(rig, timeout='300ms')

    def refused():
        before = len(rig.writes())
        result = mqtt.call('axis', 'set_speed', speed=5)
        return result.get('error') == 'not_ready' and len(rig.writes()) == before

    assert refused()
    mqtt.do('axis', 'move_to', position=5, wait=True, **FAST)
    assert refused()
    for then in (lambda: mqtt.do('axis', 'move_by', distance=50, **SLOW),
                 lambda: mqtt.do('axis', 'push', position=90, force=30, **SLOW),
                 lambda: mqtt.do('axis', 'stop'),
                 lambda: rig.scada().write(1, 0x9900, 0, 9000)):
        mqtt.do('axis', 'move_to', position=100, **SLOW)
        then()
        assert refused()
    mqtt.do('axis', 'move_to', position=100, **SLOW)
    rig.sim.command('fault axis drop on=writes count=1')
    assert mqtt.call('axis', 'move_to', position=150, **SLOW)['error'] == 'no_reply'
    assert refused()


def test_a_config_with_a_move_to_of_its_own_still_loads(rig):
    own = {'move_to': {'args': {'to': {}}, 'steps': [{'write': 0x9800, 'value': 'to'}]}}
    mqtt = homed_axis(rig, commands=own)
    mqtt.do('axis', 'move_to', to=7)
    assert mqtt.call('axis', 'set_speed', speed=5)['error'] == 'not_ready'


@pytest.mark.parametrize('name', ['target', 'last_target', 'target_lost', 'stopped', 'unknown'])
def test_an_argument_that_target_would_hide_is_refused(rig, name):
    own = {'args': {name: {}}, 'steps': [{'write': 0x9800, 'value': name}]}
    rig.configure(device('axis', commands={'go': own}))
    assert rtugate('check', rig.path).returncode == 0
    rig.configure(device('axis', commands={'go': {**own, 'target': 1}}))
    result = rtugate('check', rig.path)
    assert result.returncode != 0 and f'target adds the name "{name}"' in result.stderr


def test_a_start_coil_stays_on_and_the_others_are_cleared(rig):
    mqtt = homed_axis(rig)
    for number in (3, 1, 1, 0):
        mqtt.do('axis', 'start_position', number=number, wait=True)
        assert position(rig) == 20 * number and rig.sim.peek('axis', 0x0D01) == [1 << number]


def test_a_move_that_the_axis_is_not_ready_for_is_refused_with_the_reason(rig):
    rig.start(device('axis', params={'model': 'scon-cb'}, interval='1h'), bus={'baud': 115200})

    def refuses(moves, reason):
        for command, arguments in moves:
            error, message = failure(rig.mqtt.call('axis', command, **arguments))
            assert error == 'not_ready' and reason in message, command

    refuses(MOVES + UNHOMED_MOVES, 'call take_control')
    rig.sim.command('poke axis coil:0x0427 1')
    refuses(MOVES + UNHOMED_MOVES, 'the servo is off')
    rig.power_axis()
    refuses(MOVES, 'not homed')
    rig.sim.command('panel axis emergency_stop 1')
    refuses(MOVES + UNHOMED_MOVES, 'emergency stop')
    rig.sim.command('panel axis emergency_stop 0'), rig.sim.command('panel axis alarm 0xE8')
    refuses(MOVES + UNHOMED_MOVES, 'alarm: encoder A and B wires open')
    assert rig.writes() == []

    rig.mqtt.do('axis', 'reset_alarm')
    rig.sim.command('panel axis auto_servo_off 1')
    rig.mqtt.do('axis', 'move_by', distance=100, **SLOW)
    refuses([('calibrate_load_cell', {})], 'moving')
    rig.mqtt.do('axis', 'pause')
    refuses([('calibrate_load_cell', {}), ('jog', {'direction': 'back', 'duration': 1}),
             ('move_by', {'distance': 1, 'wait': True, **FAST})], 'paused')
    assert rig.sim.peek('axis', 0x9002) == [0]


def test_each_move_can_be_waited_for_and_the_next_follows_it(rig):
    mqtt = homed_axis(rig)
    for command, arguments, end in [
        ('move_to', {'position': 30, 'speed': 60, 'acceleration': 0.3}, 30),
        ('move_by', {'distance': -10, 'speed': 30, 'acceleration': 0.3}, 20),
        ('inch', {'direction': 'forward'}, 21), ('go_to_entry', {'number': 5}, 100),
        ('start_entry', {'number': 0}, 0),
        ('push', {'position': 10, 'band': 20, 'force': 30, **FAST}, 20), ('home', {}, 0),
    ]:
        mqtt.do('axis', command, wait=True, **arguments)
        assert (position(rig), moving(rig)) == (end, False), command

    there = mqtt.send('axis/call/move_to', position=100, wait=True, **FAST)
    back = mqtt.send('axis/call/move_by', distance=-30, wait=True, **FAST)
    assert there()['ok'] and back()['ok'] and position(rig) == 70
    shell = rig.cli('call', 'axis', 'move_to', 'position=9', 'speed=200', 'acceleration=0.3',
                    'wait=true', '--json')
    assert json.loads(shell.stdout) == {'ok': True} and position(rig) == 9


@pytest.mark.parametrize('event, error, reason', [
    ('panel axis alarm 0xD8', 'interrupted', 'alarm: deviation overflow'),
    ('panel axis alarm 0xA4', 'interrupted', 'alarm: 0x00A4'),
    ('panel axis emergency_stop 1', 'interrupted', 'emergency stop'),
    ('poke axis coil:0x0403 0', 'interrupted', 'the servo is off'),
    ('poke axis coil:0x040A 1', 'interrupted', 'paused'),
    ('poke axis coil:0x042C 1', 'interrupted', 'the axis has stopped at '),
    ('dead axis', 'offline', 'offline'),
])
def test_a_wait_says_why_the_axis_has_not_arrived(rig, event, error, reason):
    homed_axis(rig, timeout='500ms')
    result = waited_move(rig)
    rig.sim.command(event)
    assert result()['error'] == error and reason in result()['message']


def test_a_failed_wait_cancels_the_moves_behind_it(rig):
    mqtt = homed_axis(rig)
    result = waited_move(rig, 'move_by', distance=100, **SLOW)
    behind = mqtt.send('axis/call/move_to', position=0, **FAST)
    assert mqtt.call('axis', 'nothing')['error'] == 'unknown'  # so the move has come too
    rig.sim.command('poke axis coil:0x042C 1')
    assert result()['error'] == 'interrupted' and behind()['error'] == 'cancelled'


def test_a_waited_move_with_no_reply_cancels_the_moves_behind_it(rig):
    mqtt = homed_axis(rig)
    rig.sim.command('fault axis drop on=writes count=1')
    result = mqtt.send('axis/call/move_to', position=250, wait=True, **SLOW)
    behind = mqtt.send('axis/call/move_by', distance=-50, **FAST)
    assert result()['error'] == 'no_reply' and behind()['error'] == 'cancelled'


def test_a_wait_that_nobody_hears_holds_up_no_command(rig):
    mqtt = homed_axis(rig)
    shell = rig.spawn(RTUGATE, 'call', 'axis', 'move_to', 'position=200', 'speed=1',
                      'acceleration=0.3', 'wait=true', '-c', rig.path)
    until(lambda: moving(rig))
    behind = mqtt.send('axis/call/safety_speed', on=True)
    mqtt.do('axis', 'set_speed', speed=2)
    shell.stop()
    assert behind()['ok'] and moving(rig)


def test_a_wait_times_out_and_a_push_may_miss(rig):
    mqtt = homed_axis(rig)
    assert failure(mqtt.call('axis', 'move_to', position=200, wait=True, timeout=0.3, **SLOW)) == (
        'timeout', 'move_to has not ended in 0.3 s, and has not been stopped')
    assert moving(rig)
    assert failure(mqtt.call('axis', 'push', position=5, force=30, wait=True, **FAST)) == (
        'interrupted', 'the push has met nothing')


@pytest.mark.parametrize('command, by', [('stop', 'a stop'), ('pause', 'pause'),
                                         ('servo_off', 'servo_off')])
def test_a_stop_or_a_pause_overtakes_a_wait(rig, command, by):
    mqtt = homed_axis(rig)
    result = waited_move(rig)
    mqtt.do('axis', command)
    assert failure(result()) == ('cancelled', f'cancelled by {by}') and not moving(rig)


def test_the_others_are_polled_while_a_move_is_waited_for(rig):
    """The flow meter needs a longer silence than lies between two looks at the axis."""
    homed_axis(rig, others={'air': {**FIVE['air'], 'interval': '0'}}, baud=19200)
    waited_move(rig)
    first = len(rig.sim.trace())
    rig.rounds('air', 8)
    devices = [entry['device'] for entry in rig.sim.trace()[first:]]
    assert devices.count('axis') <= 2 * devices.count('air') + 2
