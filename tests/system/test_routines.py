"""Holds, schedules and computed devices, through the interfaces. Unit tests have the times."""

import json
import math
import struct
import urllib.request

import pytest

from rig import bank, free_port, rtugate, until

BEAT = {'beat': {'steps': [{'write': 30, 'value': 1}]},
        'setup': {'args': {'mode': {'max': 5}}, 'steps': [{'write': 31, 'value': 'mode'}]}}


def held(**hold):
    return {'a': {'register': 10, 'access': 'rw', 'max': 32, 'hold': hold}}


def test_a_hold_and_a_schedule_write_and_are_logged(rig):
    rig.start({'tank': bank(points=held(refresh='100ms', lease='1h', fallback=6), commands=BEAT,
                            schedule=[{'call': 'beat', 'every': '100ms'},
                                      {'call': 'setup', 'args': {'mode': 2}, 'at': 'online'}]),
               'pump': bank(2, points=held(lease='300ms', fallback=6))})
    rig.gateway.said('write 06 001E 0001 from schedule, call beat: done', 3)
    assert set(rig.writes('pdu')) == {'06001E0001', '06001F0002'}
    assert rig.mqtt.set('tank', 'a', 16)['ok'] and rig.mqtt.set('pump', 'a', 16)['ok']
    rig.gateway.said('write 06 000A 0010 from hold, set a: done', 3)
    rig.mqtt.values('pump', a=6)

    rig.config['devices']['pump']['interval'] = '60ms'
    rig.reload()
    rig.gateway.said('from hold', rig.gateway.log().count('from hold') + 2)
    assert rig.gateway.stop() == 0
    assert 'the hold of a is ended by a reload or shutdown' in rig.gateway.log()
    before = rig.writes('pdu')
    rig.start_gateway().said('call beat: done', 4)
    assert set(rig.writes('pdu')[len(before):]) == {'06001E0001', '06001F0002'}
    assert before.count('06000A0006') == before.count('06001F0002') == 1


def test_a_computed_device_is_on_each_interface_and_follows_a_reload(rig):
    port = free_port()
    site = {'points': {'load': {'formula': 'mains.a + roof-1.b', 'unit': 'kW'},
                       'high': {'formula': 'load > 100', 'type': 'bool'}}}
    rig.start({'mains': bank(1, timeout='300ms'), 'roof-1': bank(2), 'site': site},
              tcp={'maps': {100: [{'register': 0, 'point': 'site.load', 'type': 'f32'}]}},
              mqtt={'home_assistant': True}, http={'listen': f'127.0.0.1:{port}'})
    assert rig.mqtt.values('site', load=21) == {'load': 21, 'high': False}
    meta = rig.mqtt.latest('site/meta')
    assert meta['computed'] and 'address' not in meta and list(meta['points']) == ['load', 'high']

    def mapped():
        return struct.unpack('>f', struct.pack('>2H', *scada.read(100, 0, 2)))[0]
    scada = rig.scada()
    assert scada.write(2, 11, 200) == 0 and until(lambda: not math.isnan(mapped()))
    rig.mqtt.values('site', load=210, high=True)
    assert scada.write(100, 0, 0, 0) == 1
    assert rig.mqtt.set('site', 'load', 1)['error'] == 'not_writable'
    assert 'computed' in rig.cli('get', 'site', '--register', 0).stderr
    assert '210' in rig.cli('get', 'site').stdout and 'site ' in rig.cli('status').stdout
    assert 'site.load' in rtugate('map', rig.path).stdout
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b'device="site",point="load"' in opener.open(f'http://127.0.0.1:{port}/metrics').read()
    assert json.load(opener.open(f'http://127.0.0.1:{port}/api/devices/site'))['values']['high']

    rig.config['devices']['roof-1']['points'] = {'b': {'register': 11, 'scale': 2}}
    rig.reload()
    rig.mqtt.values('site', load=410)
    rig.sim.command('fault mains ignore')
    rig.mqtt.latest('site/state', lambda m: m['quality'] == {'load': 'offline', 'high': 'offline'})
    assert math.isnan(mapped())
    until(lambda: rig.diagnosis('site') == 'its input mains.a is offline')


def computed(formula):
    return {'points': {'x': {'formula': formula}}}


def scheduled(**call):
    return {'tank': bank(commands=BEAT, schedule=[call])}


EEPROM = {'a': {'register': 30, 'access': 'rw', 'eeprom': True}}


@pytest.mark.parametrize('status, cases', [(2, [
    ({'a': computed('b.x'), 'b': computed('c.x'), 'c': computed('a.x + tank.a'), 'tank': bank()},
     'make a circle: a uses b uses c uses a'),
    ({'a': computed('a.x + tank.a'), 'tank': bank()}, 'x depends on itself'),
    ({'a': computed('tank.bb'), 'tank': bank()}, 'tank has no point "bb"'),
    ({'a': computed('tnak.a'), 'tank': bank()}, 'the name "tnak.a" is not known'),
    ({'a': {**computed('tank.a'), 'writable': True}, 'tank': bank()}, 'takes only points'),
    ({**{f'c{n}': computed(f'c{n + 1}.x') for n in range(9)}, 'c9': computed('tank.a'),
      'tank': bank()}, 'at most 8 deep'),
    ({'tank': bank(points=held(refresh='1s'), writable=False)}, 'tank is read-only'),
    ({'tank': bank(points=held(refresh='1s', fallback=6))}, 'add a lease'),
    ({'tank': bank(points=held(lease='1s', fallback=40))}, 'a must be at most 32'),
    ({'tank': {'address': 1, 'writable': True, 'profile': 'held.yaml'}}, 'alone never writes'),
    ({'tank': {'address': 1, 'writable': True, 'profile': 'timed.yaml'}}, 'unknown key "schedule"'),
    (scheduled(call='baet', every='1s'), 'did you mean "beat"'),
    (scheduled(call='beat'), 'say when'),
    (scheduled(call='setup', at='online'), 'needs the argument mode'),
    (scheduled(call='setup', at='online', args={'mode': 9}), 'mode must be at most 5'),
]), (0, [
    ({'tank': bank(points={'a': {**EEPROM['a'], 'hold': {'refresh': '10s'}}})},
     'a is kept in EEPROM, and would be written up to 8640 times a day'),
    ({'tank': bank(points=EEPROM, commands=BEAT, schedule=[{'call': 'beat', 'every': '1h'}])},
     'a is kept in EEPROM, and would be written up to 24 times a day'),
    ({'a': computed('tank.a + slow.a'), 'tank': bank(), 'slow': bank(2, interval='1m')},
     'will have the time of slow.a'),
    ({'a': computed('"bay 2.a" - 1'), 'bay 2': bank()}, 'The config is valid'),
])])
def test_check_refuses_or_warns(rig, status, cases):
    (rig.folder / 'held.yaml').write_text(json.dumps({'points': held(refresh='1s')}))
    (rig.folder / 'timed.yaml').write_text('schedule: []')
    for devices, message in cases:
        result = rtugate('check', rig.configure(devices, mqtt=False).path)
        assert result.returncode == status and message in result.stdout + result.stderr, message
