"""A bad line, on the real binary. tests/unit/test_field.c mixes the same faults by the million."""

import pytest

from rig import bank, rtugate, until

# Two reads of the same size, whose replies could pass for each other.
TWINS = {'points': {'a': {'register': 10, 'access': 'rw'}, 'b': {'register': 100}}, 'ranges': []}
PROTOCOLS = ['rtu', 'ascii', 'shimaden']


def only_right_values(rig, name='tank'):
    states = rig.mqtt.all(f'{name}/state')
    return states and all(state['values']['a'] in (10, None) and
                          state['values']['b'] in (100, None) for state in states)


@pytest.mark.parametrize('ms', [2200, 3300])
def test_a_late_reply_is_not_taken_for_the_next_read(rig, ms):
    rig.start({'tank': bank(**TWINS, interval='1h', max_age='0')},
              bus={'timeout': '2s', 'retries': 0})
    scada = rig.scada()
    rig.sim.command(f'fault tank delay ms={ms} count=1')
    assert scada.read(1, 10) == 0x0B
    rig.sim.command('fault tank delay ms=1400 count=1')
    assert scada.read(1, 100) == [100]
    assert rig.status()['buses'][0]['late_replies'] == 1


@pytest.mark.parametrize('protocol', PROTOCOLS)
def test_noise_foreign_frames_and_pieces_cost_no_reply(rig, protocol):
    rig.start({'tank': bank(**TWINS, interval='1h', max_age='0')},
              bus={'protocol': protocol, 'retries': 0})
    scada = rig.scada()
    for fault in ('noise', 'foreign', 'pieces'):
        rig.sim.command(f'fault tank {fault}')
        assert [scada.read(1, address) for address in (10, 100) * 4] == [[10], [100]] * 4
        assert scada.write(1, 10, 10) == 0
        rig.sim.command('clear tank')
    assert rig.sim.stats()['faults_injected'] >= 27


@pytest.mark.parametrize('protocol', PROTOCOLS)
def test_a_damaged_or_ill_fitting_reply_is_never_accepted(rig, protocol):
    rig.start({'tank': {'address': 1, 'writable': True}},
              bus={'protocol': protocol, 'timeout': '100ms', 'retries': 0, 'baud': 115200},
              mqtt=False)
    scada = rig.scada()
    for fault in ('corrupt', 'cut', 'misfit'):
        rig.sim.command(f'fault tank {fault}')
        # In a text framing, a flipped bit may only change the case of a hex digit.
        harmless = [[10], 0] if fault == 'corrupt' and protocol != 'rtu' else []
        for _ in range(3):
            assert scada.read(1, 10) in [0x0B, *harmless]
            assert scada.write(1, 20, 1) in [0x0B, *harmless]
        rig.sim.command('clear tank')
    until(lambda: len(rig.writes()) == 9)


@pytest.mark.parametrize('declared', [True, False])
def test_the_echo_of_a_write_is_not_taken_for_success(rig, declared):
    rig.configure({'tank': bank(**TWINS, timeout='400ms')}, bus={'echo': declared})
    rig.start_simulator(*([] if declared else ['--fault', 'line1 echo']))
    rig.start_broker(), rig.start_gateway(), rig.await_device('tank')
    assert rig.scada().write(1, 10, 10) == 0
    rig.sim.command('fault tank ignore on=writes')
    assert rig.scada().write(1, 10, 99) == 0x0B
    assert only_right_values(rig)
    assert rig.gateway.log().count('set "echo: true"') == (0 if declared else 1)


def test_an_adapter_that_is_pulled_in_mid_reply_is_reopened(rig):
    rig.start({'tank': bank(**TWINS, interval='0')}, bus={'baud': 1200})
    for _ in range(2):
        rig.rounds('tank', 1)
        rig.sim.command('unplug line1')
        rig.mqtt.values('tank', a=None)
        assert rig.scada().read(1, 10) == 0x0B
        with rig.gateway.not_spinning():
            rig.gateway.said('waiting for it to appear', rig.gateway.log().count('lost '))
        rig.sim.command('plug line1')
        rig.mqtt.values('tank', a=10, b=100)
    assert only_right_values(rig)


def test_a_babbling_device_spoils_only_its_own_bus(rig):
    rig.start({'tank': bank(1, **TWINS, bus='one'), 'pump': bank(2, bus='two')},
              buses={'one': {'port': str(rig.folder / 'one'), 'baud': 115200, 'timeout': '200ms'},
                     'two': {'port': str(rig.folder / 'two'), 'timeout': '2s'}})
    rig.sim.command('fault tank babble')
    with rig.gateway.not_spinning():
        rig.mqtt.status('tank/status', 'offline')
    assert rig.mqtt.set('pump', 'a', 3)['ok']
    rig.sim.command('clear tank')
    rig.mqtt.status('tank/status', 'online')
    assert only_right_values(rig) and rig.mqtt.texts('pump/status') == ['online']


def test_a_refused_read_is_split_and_tried_whole_after_a_reconnect(rig):
    points = {f'p{n}': {'register': n} for n in range(0, 40, 2)}
    rig.configure({'tank': bank(points=points, timeout='200ms')}, bus={'baud': 115200})
    rig.start_simulator()
    for command in ('remove tank 6', 'remove tank 21', 'limit tank 12'):
        rig.sim.command(command)
    rig.start_broker(), rig.start_gateway()
    state = rig.mqtt.latest('tank/state', lambda m: m['quality'] == {'p6': 'rejected'})
    assert state['values'] == {name: None if name == 'p6' else int(name[1:]) for name in points}
    refusals = rig.sim.stats()['exceptions']
    rig.rounds('tank', 100)
    assert rig.sim.stats()['exceptions'] - refusals <= 6  # each is tried once more, after 5 s
    assert rig.gateway.log().count('the read of p6 (holding 0x0006) is refused') == 1

    rig.sim.command('dead tank')
    rig.mqtt.status('tank/status', 'offline')
    rig.sim.command('release tank'), rig.sim.command('alive tank')
    rig.mqtt.values('tank', p6=6)
    assert rig.sim.trace()[-1]['pdu'] == '0300000027'


def test_a_refused_scale_makes_only_its_dependents_null(rig):
    rig.configure({'tank': bank(ranges=[], points={
        'a': {'register': 10, 'scale': 'gain'}, 'b': {'register': 11}, 'gain': {'register': 90}})})
    rig.start_simulator().command('remove tank 90')
    rig.start_broker(), rig.start_gateway()
    assert rig.mqtt.latest('tank/state')['quality'] == {'a': 'rejected', 'gain': 'rejected'}


def test_a_device_with_only_writable_points_never_sticks_offline(rig):
    rig.configure({'relay': {'address': 1, 'writable': True, 'timeout': '200ms',
                             'points': {'on': {'register': 1, 'access': 'w'}}}})
    rig.start_simulator('--fault', 'relay ignore count=3')
    rig.start_broker(), rig.start_gateway()
    rig.mqtt.status('status', 'online')
    assert [rig.mqtt.set('relay', 'on', 1).get('error') for _ in range(3)] == ['no_reply'] * 3
    until(lambda: rig.mqtt.set('relay', 'on', 1)['ok'])
    rig.mqtt.status('relay/status', 'online')
    assert rig.sim.stats()['reads'] == 0


def test_an_overloaded_line_says_so_and_starves_no_point(rig):
    rig.start({'fast': bank(1, interval='5ms'), 'slow': bank(2, interval='500ms', points={
        'a': {'register': 10}, 's': {'register': 150, 'group': 'settings', 'interval': '500ms'}})})
    rig.gateway.said('the line is overloaded')
    rig.sim.command('poke slow 10 1'), rig.sim.command('poke slow 150 2')
    rig.mqtt.values('slow', a=1), rig.mqtt.values('slow', 'settings', s=2)
    assert rig.gateway.log().count('overloaded') == 1
    assert 'line1 is overloaded' in rtugate('check', rig.path).stdout


def test_a_port_that_is_in_use_is_named_and_taken_when_it_is_free(rig):
    first = rig.start({'tank': bank()}, mqtt=False, tcp=False).gateway
    second = rig.start_gateway()
    second.said('line1 is in use by another program')
    first.stop()
    second.said(': online')


@pytest.mark.parametrize('setting, message, works', [
    ({'rs485': {'rts': 'low', 'delay_before': '1ms'}}, 'has no RS-485 mode', False),
    ({'low_latency': True}, 'has no low-latency mode', True),
    ({'port': '/dev/null'}, '/dev/null is not a serial port', False),
])
def test_a_driver_that_lacks_a_setting_gets_a_clear_message(rig, setting, message, works):
    rig.configure({'tank': bank()}, mqtt=False).start_simulator()
    rig.configure({'tank': bank()}, bus=setting, mqtt=False).start_gateway().said(message)
    assert rig.scada().read(1, 10) == ([10] if works else 0x0B)


def test_rs485_polarity_and_delays_and_low_latency_reach_the_driver(rig):
    rig.configure({'tank': bank()}, mqtt=False, bus={
        'low_latency': True, 'rs485': {'rts': 'low', 'delay_before': '2ms', 'delay_after': '1ms'}})
    rig.start_simulator()
    rig.start_gateway(env=rig.shim(no_delays=1)).said('has no RS-485 delays')
    rig.shim(no_delays=0)
    rig.await_device('tank')
    assert (rig.folder / 'rs485').read_text() == '5 2 1'  # enabled, and RTS on after sending
    assert (rig.folder / 'low_latency').exists()


def test_a_bit_keeps_its_neighbours_when_its_read_is_planned_anew(rig):
    rig.start({'tank': bank(interval='1h', ranges=[{'from': 0, 'to': 9, 'whole': True}], points={
        'field': {'register': 3, 'bits': '0-3', 'access': 'rw', 'max': 'if(given(top), top, 9)'},
        'top': {'register': 100}})})
    rig.sim.command('poke tank 3 0xF0F0'), rig.sim.command('remove tank 100')
    assert rig.mqtt.set('tank', 'field', 3)['ok']
    assert rig.writes('pdu') == ['060003F0F3']


def test_a_write_is_not_answered_while_a_stalled_adapter_can_still_send_it(rig):
    rig.configure({'tank': bank(interval='1h')}, bus={'timeout': '500ms'})
    rig.start_simulator(), rig.start_broker()
    rig.start_gateway(env=rig.shim()), rig.await_device('tank')
    rig.shim(adapter_stalls=1, closing_ms=300)
    assert rig.scada().write(1, 100, 99) == 0x0B
    rig.shim(adapter_stalls=0)
    rig.mqtt.status('tank/status', 'offline'), rig.mqtt.status('tank/status', 'online')
    assert rig.writes() == []


@pytest.mark.parametrize('unit, answer', [(1, 0x0B), (0, 0)])
def test_a_write_that_a_stalled_adapter_holds_never_leaves(rig, unit, answer):
    rig.configure({'tank': bank(interval='1h')}, bus={'broadcast': True, 'timeout': '500ms'})
    rig.start_simulator(), rig.start_broker()
    rig.start_gateway(env=rig.shim()), rig.await_device('tank')
    rig.shim(adapter_stalls=1)
    assert rig.scada().write(unit, 100, 99) == answer
    rig.gateway.said('line1 has stopped sending')
    rig.mqtt.status('tank/status', 'offline')
    # The write is gone once the port has been opened anew.
    until(lambda: rig.status()['buses'][0]['exchanges']['timeout'] >= 2)
    rig.shim(adapter_stalls=0)
    rig.mqtt.status('tank/status', 'online')
    assert rig.writes() == [] and rig.gateway.log().count('has stopped sending') == 1
