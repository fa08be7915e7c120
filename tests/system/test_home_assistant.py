"""MQTT discovery. Templates are rendered with Jinja, as Home Assistant renders them."""

import json
import re

import jinja2

from rig import FIVE, bank, until


def discover(rig, devices):
    rig.start(devices, mqtt={'home_assistant': True})
    for name in devices:
        rig.mqtt.latest(f'{name}/meta')
    wanted = sum(len(rig.mqtt.latest(f'{name}/meta')['points']) for name in devices)

    def entities():
        found = {m.topic: json.loads(m.payload) for m in list(rig.mqtt.heard)
                 if m.topic.startswith('homeassistant/')}
        return sum('/button/' not in topic for topic in found) == wanted and found
    until(entities)
    assert rig.mqtt.set(next(iter(devices)), 'none', 0)['error'] == 'unknown'
    return entities()


def state_of(rig, entity):
    message = rig.mqtt.latest(entity['state_topic'].removeprefix(rig.mqtt.root))
    return jinja2.Template(entity['value_template']).render(value_json=message)


def test_the_five_devices_are_discovered(rig):
    found = discover(rig, {name: {**entry, 'writable': name != 'dryer'}
                           for name, entry in FIVE.items()})

    def entity(path):
        kind, name = path.split('/', 1)
        return found[f'homeassistant/{kind}/gw--{name}/config']

    def classes(path):
        return [entity(path).get(key) for key in ('device_class', 'state_class',
                                                  'unit_of_measurement')]
    assert classes('sensor/mains/energy_import') == ['energy', 'total_increasing', 'kWh']
    assert classes('sensor/air/total_forward') == ['gas', 'total_increasing', 'm³']
    assert classes('sensor/oven/pv') == ['temperature', 'measurement', '°C']
    assert classes('sensor/axis/alarm') == [None, None, None]
    assert len({each['unique_id'] for each in found.values()}) == len(found)
    assert all(each['availability_mode'] == 'all' and len(each['availability']) == 2
               for each in found.values())

    assert state_of(rig, entity('number/oven/sv')) == '180'
    assert state_of(rig, entity('sensor/oven/step')) == 'None'
    ready = entity('binary_sensor/axis/ready')
    assert state_of(rig, ready) == ready['payload_on']
    switch, select = entity('switch/air/pressure_averaging'), entity('select/air/flow_averaging')
    assert state_of(rig, switch) == switch['state_on']
    assert state_of(rig, select) in select['options']
    unused = entity('select/oven/di2_mode')
    assert state_of(rig, unused) == unused['options'][0] == '(none)'
    assert jinja2.Template(unused['command_template']).render(value='(none)') == 'none'
    for control, payload in [(switch, switch['payload_off']), (select, select['options'][0]),
                             (entity('button/axis/stop'), '{}')]:
        assert rig.mqtt.ask(control['command_topic'].removeprefix(rig.mqtt.root), payload)['ok']

    assert not any('command_topic' in each for topic, each in found.items() if 'dryer' in topic)
    assert {topic.split('--')[1].removesuffix('/config') for topic in found
            if '/button/' in topic} == {'axis/pause', 'axis/stop', 'oven/take_control', 'oven/hold',
                                        'oven/release_control', 'oven/stop_autotune', 'oven/reset'}


def test_odd_names_make_valid_topics_and_stay_text(rig):
    odd = 'x\'"}} {{ 7*7 }}'
    found = discover(rig, {'é a': bank(points={odd: {'register': 10}, 'values': {'register': 11}})})
    assert all(re.fullmatch(r'homeassistant/sensor/[\w-]+/[\w-]+/config', topic, re.A)
               for topic in found)
    assert [state_of(rig, entity) for entity in found.values()] == ['10', '11']


def test_any_text_can_be_set(rig):
    tag = {'register': 10, 'type': 'string', 'length': 4, 'access': 'rw'}
    entity, = discover(rig, {'tank': bank(points={'tag': tag})}).values()
    for text in ('', '{a}', '"b"', 'null', ' <é'):
        payload = jinja2.Template(entity['command_template']).render(value=text)
        assert rig.mqtt.ask('tank/set/tag', payload)['values'] == {'tag': text}
