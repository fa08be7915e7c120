"""Devices and adapters with habits of their own. tests/unit/test_oddities.c follows the same ones
for hours."""

import pytest

from rig import FIVE, bank, device, rtugate, until

ROW = {f'p{n}': {'register': n} for n in range(8)}
QUICK = {'baud': 115200, 'timeout': '400ms'}


def start_after(rig, devices, *commands, simulated=None, arguments=(), **options):
    """The simulator is given its commands before the gateway starts."""
    rig.configure(devices, **options)
    rig.start_simulator(*arguments, config=simulated and {**rig.config, 'devices': simulated})
    for command in commands:
        rig.sim.command(command)
    rig.start_broker(), rig.start_gateway()
    return rig.mqtt


def on_defaults(rig, devices, *commands, **bus):
    rig.configure(devices, bus=bus)
    del rig.config['buses']['line1']['timeout']
    rig.save(), rig.start_simulator()
    for command in commands:
        rig.sim.command(command)
    rig.start_broker(), rig.start_gateway()
    return rig.mqtt


def test_a_device_that_ignores_an_address_stays_online_and_outlasts_a_power_cut(rig):
    points = {name: ROW[name] for name in ('p0', 'p1', 'p2')}
    mqtt = start_after(rig, {'tank': bank(points=points, ranges=[])}, 'fault tank mute',
                       'remove tank 0', bus={**QUICK, 'timeout': '250ms'})
    mqtt.latest('tank/state', lambda state: state['quality'] == {'p0': 'rejected'})
    rig.gateway.said('the read of p0 (holding 0x0000) gets no reply, though others do')
    assert mqtt.never_offline('tank') and 'wiring' not in rig.gateway.log()
    status = rig.cli('status').stdout
    assert 'tank: it ignores the reads of 1 of its points, such as p0' in status
    damaged = [line.split()[-1] for line in status.splitlines() if line.startswith('tank ')]
    assert damaged == ['0']

    rig.sim.command('dead tank')
    mqtt.status('tank/status', 'offline')
    rig.sim.command('alive tank')
    mqtt.values('tank', p0=None, p1=1, p2=2)


def test_only_the_client_that_asks_for_an_ignored_address_gets_0b(rig):
    mqtt = start_after(rig, {'tank': bank()}, 'fault tank mute', bus=QUICK)
    rig.await_device('tank')
    scada, other = rig.scada(), rig.scada()
    for _ in range(5):
        assert scada.read(1, 900) == 0x0B and other.read(1, 20, 2) == [20, 21]
    assert mqtt.never_offline('tank') and len(mqtt.all('tank/state')) == 1


def test_a_busy_device_makes_no_nulls(rig):
    rig.start({'tank': bank(interval='0')}, bus={'baud': 115200})
    rig.sim.command('fault tank refuse code=6 rate=0.25')
    rig.rounds('tank', 400)
    assert rig.sim.stats()['exceptions'] > 50 and len(rig.mqtt.all('tank/state')) == 1


def test_after_a_download_the_values_are_back_and_the_read_is_whole_again(rig):
    rig.start({'plc': bank(points=ROW)}, bus={'baud': 115200})
    rig.sim.command('fault plc refuse code=2')
    rig.gateway.said('it answered them before, so it may be starting up or being programmed')
    rig.sim.command('clear plc')
    rig.mqtt.values('plc', **{name: int(name[1]) for name in ROW})
    until(lambda: {entry['pdu'] for entry in rig.sim.trace()[-20:]} == {'0300000008'})
    assert rig.gateway.log().count('warning') == 1


def test_the_falls_of_a_total_are_null_unless_they_follow_a_write(rig):
    rig.start({'meter': bank(points={'kwh': {'register': 10, 'total': True, 'access': 'rw'}})})
    for count, value in [(25000, 25000), (0, None), (25001, 25001), (90, None), (25002, 25002)]:
        rig.sim.command(f'poke meter 10 {count}')
        rig.mqtt.values('meter', kwh=value)
    assert rig.mqtt.set('meter', 'kwh', 5)['values'] == {'kwh': 5}
    rig.mqtt.values('meter', kwh=5)
    assert [state['values']['kwh'] or state['quality']['kwh']
            for state in rig.mqtt.all('meter/state')] == [
        10, 25000, 'falling', 25001, 'falling', 25002, 5]


def test_a_setting_that_shows_late_is_read_again(rig):
    rig.start({'tank': bank(settings_interval='1h', points={
        'a': {'register': 10}, 's': {'register': 150, 'group': 'settings', 'access': 'rw'}})})
    rig.sim.command('fault tank lag ms=400')
    assert rig.mqtt.set('tank', 's', 7)['values'] == {'s': 7}
    assert rig.scada().write(1, 150, 8) == 0
    rig.mqtt.values('tank', 'settings', s=8)


@pytest.mark.parametrize('baud, piece', [(2400, 400), (2400, 48), (9600, 32)])
def test_a_long_reply_counts_though_it_is_handed_over_late(rig, baud, piece):
    """At 2400 baud, these 205 bytes take 850 ms."""
    points = {'first': {'register': 0}, 'last': {'register': 99}}
    tank = bank(points=points, ranges=[{'from': 0, 'to': 99, 'whole': True}])
    mqtt = on_defaults(rig, {'tank': tank}, f'fault tank fifo bytes={piece}', baud=baud)
    mqtt.values('tank', first=0, last=99)
    rig.rounds('tank', 2)
    assert {entry['pdu'] for entry in rig.sim.trace()} == {'0300000064'}
    assert 'warning' not in rig.gateway.log()


def test_an_ascii_frame_may_pause(rig):
    mqtt = on_defaults(rig, {'tank': bank()}, 'fault tank pause ms=700', protocol='ascii')
    assert mqtt.latest('tank/state')['values'] == {'a': 10, 'b': 11}
    assert mqtt.set('tank', 'a', 3)['ok'] and mqtt.never_offline('tank')


@pytest.mark.parametrize('rs485, taken', [(True, '5 3 4'), ({'rts': 'high'}, '3 3 4'),
                                          ({'delay_after': '0'}, '5 3 0')])
def test_rs485_keeps_what_the_device_tree_sets_and_the_config_does_not(rig, rs485, taken):
    rig.configure({'tank': bank()}, mqtt=False, bus={'rs485': rs485}).start_simulator()
    rig.start_gateway(env=rig.shim(device_tree=1)), rig.await_device('tank')
    assert (rig.folder / 'rs485').read_text() == taken  # the flags, and the two delays


def test_a_rate_that_the_divisor_cannot_make_is_refused(rig):
    rig.configure({'tank': bank()}, mqtt=False, bus={'baud': 76800}).start_simulator()
    rig.start_gateway(env=rig.shim(baud_base=115200)).said('cannot do 76800 baud, and offers 57600')
    assert rig.sim.stats()['requests'] == 0


def test_each_device_is_asked_at_its_own_rate_and_format(rig):
    devices = {'usual': bank(1), 'slow': bank(2, baud=4800), 'two_stops': bank(3, format='8N2')}
    mqtt = start_after(rig, devices, arguments=['--match-baud'])
    for name in devices:
        rig.await_device(name)
        assert mqtt.set(name, 'a', 7)['values'] == {'a': 7}
    rig.rounds('slow', 5)
    stats = rig.sim.stats()
    assert stats['wrong_baud'] == stats['broken_silences'] == 0
    assert 'slow' in rtugate('check', rig.path).stdout


def test_a_rate_that_the_driver_cannot_do_stops_only_its_device(rig):
    rig.configure({'tank': bank(1), 'odd': bank(2, baud=76800)}).start_simulator()
    rig.start_broker(), rig.start_gateway(env=rig.shim(baud_base=115200))
    rig.mqtt.status('odd/status', 'offline')
    assert 'cannot do 76800 baud' in rig.diagnosis('odd') and rig.sim.stats('odd')['requests'] == 0
    assert rig.mqtt.set('tank', 'a', 3)['ok'] and rig.mqtt.never_offline('tank')


def test_a_rate_that_the_driver_has_refused_is_tried_again(rig):
    rig.configure({'odd': bank(2, baud=76800)}).start_simulator()
    rig.start_broker(), rig.start_gateway(env=rig.shim(baud_base=115200))
    rig.mqtt.status('odd/status', 'offline')
    rig.shim(baud_base=921600)
    rig.mqtt.values('odd', a=10)


@pytest.mark.parametrize('field', ['unit_id', 'byte_count', 'write_echo'])
def test_a_wrong_field_on_a_serial_line_is_named_and_can_be_excused(rig, field):
    mqtt = start_after(rig, {'tank': bank()}, f'fault tank wrong field={field}', bus=QUICK)
    if field == 'write_echo':
        rig.await_device('tank')
        assert mqtt.set('tank', 'a', 3)['error'] == 'no_reply'
    rig.gateway.said(f'"lenient: [{field}]"')
    rig.config['buses']['line1']['lenient'] = [field]
    rig.reload()
    until(lambda: mqtt.set('tank', 'a', 4).get('values') == {'a': 4})


def test_a_device_that_refuses_most_of_its_profile_gets_one_line(rig):
    start_after(rig, device('mains'), bus={'baud': 115200},
                simulated={'mains': {**FIVE['dryer'], 'address': 5}})
    rig.gateway.said('the profile or the address may be wrong')
    assert 'the profile or the address may be wrong' in rig.diagnosis('mains')
    until(lambda: 'is not that of yokogawa-pr720' in rig.diagnosis('mains'))
    assert rig.gateway.log().count('warning: mains') == 1


def test_a_device_of_another_kind_that_answers_every_read_gets_one_line(rig):
    start_after(rig, {**device('dryer'), **device('oven')}, bus={'baud': 115200},
                simulated={'dryer': {'address': 4}, **device('oven')})
    rig.gateway.said('0x2108 is not that of toky-pid; the profile or the address may be wrong')
    rig.rounds('oven', 10)
    assert rig.gateway.log().count('may be wrong') == 1 and rig.diagnosis('oven') is None
