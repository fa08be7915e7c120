"""The manual against the product."""

import csv
import io
import os
import re
import subprocess

import pytest
import yaml

from rig import ROOT, RTUGATE, rtugate

PAGES = [ROOT / 'README.md', *sorted((ROOT / 'docs').rglob('*.md'))]
MARK = '<!-- generated from the profile -->\n'
CONFIG_KEYS = {'gateway', 'state_dir', 'buses', 'devices', 'modbus_tcp', 'mqtt', 'http'}


def test_each_yaml_example_passes_check(rig):
    examples = [text for page in PAGES
                for text in re.findall(r'^```yaml\n(.*?)^```', page.read_text(), re.M | re.S)]
    assert len(examples) > 10
    for text in examples:
        if not yaml.safe_load(text).keys() <= CONFIG_KEYS:
            (rig.folder / 'example.yaml').write_text(text)
            text = 'devices: {d: {address: 1, profile: example.yaml}}\n'
        rig.path.write_text(text + ('' if 'buses:' in text else 'buses: {line1: {port: p}}'))
        assert rtugate('check', rig.path).stderr == '', text


def test_each_console_example_prints_what_it_shows(rig):
    """A `cat` of a file that is not there yet makes it."""
    steps = [step for page in PAGES
             for text in re.findall(r'^```console\n(.*?)^```', page.read_text(), re.M | re.S)
             for step in re.findall(r'^\$ (.*)\n((?:[^$].*\n)*)', text, re.M)]
    assert len(steps) > 5
    for command, shown in steps:
        path = rig.folder / command.removeprefix('cat ')
        if command.startswith('cat ') and not path.exists():
            path.write_text(shown)
        said = subprocess.run(command, shell=True, cwd=rig.folder, encoding='utf-8-sig',
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                              env={**os.environ, 'PATH': f'{RTUGATE.parent}:{os.environ["PATH"]}'})
        assert said.stdout == shown, command


def test_each_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r'\]\(([^):#]*)#?([^):]*)\)', page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            assert not anchor or anchor in [heading.lower().replace(' ', '-') for heading in
                                            re.findall(r'^#+ (.*)', path.read_text(), re.M)]


def values_of(each):
    choices = each.get('choices', [])
    words = [f'({each["unit_from"]})' if 'unit_from' in each else each.get('unit')]
    if 'min' in each and 'max' in each:
        words.insert(0, f'{each["min"]} to {each["max"]}')
    if choices:
        words.insert(0, ', '.join(map(str, choices)) if len(choices) <= 16 else 'text')
    return ' '.join(filter(None, words))


def argument(name, each):
    return ' '.join(filter(None, [
        f'`{name}`', values_of(each) or each['kind'],
        f'(default {str(each["default"]).lower()})' if 'default' in each else
        '' if each['required'] else '(optional)']))


def tables(metas, addresses):
    """`metas` are of the profile's variants; the first has only what all of them have."""
    def merged(kind):
        every = {name: each for meta in metas for name, each in meta[kind].items()}
        return [(f'`{name}`' + ('' if name in metas[0][kind] else ' *'), name, each)
                for name, each in every.items()]

    lines = []
    for group in ('live', 'settings'):
        lines += ['', f'## {group.capitalize()}', '', '| Point | Address | Type | Values | Note |',
                  '|---|---|---|---|---|']
        for title, name, each in merged('points'):
            notes = ['Writable' if 'w' in each['access'] else None, each.get('description'),
                     'assumed' in each and f'**Assumed:** {each["assumed"]}']
            if each['group'] == group:
                lines.append(f'| {title} | {addresses[name]} | {each["type"]} | {values_of(each)} '
                             f'| {". ".join(filter(None, notes))} |')
    lines += ['', '## Commands', '', '| Command | Arguments | Note |', '|---|---|---|']
    for title, _, each in merged('commands'):
        notes = [each.get('description'), each['confirm'] and 'Needs `"confirm": true`']
        lines.append(f'| {title} | {"; ".join(argument(*pair) for pair in each["args"].items())} '
                     f'| {". ".join(filter(None, notes))} |')
    return '\n'.join(lines) + '\n'


@pytest.mark.parametrize('profile', [path.stem for path in
                                     sorted((ROOT / 'conf/profiles').glob('*.yaml'))])
def test_a_devices_page_lists_what_its_profile_has(rig, profile):
    variants = ([{}, {'model': 'scon-cb', 'fan': True}, {'model': 'scon-press'}]
                if profile == 'iai-rc' else [{}])
    # With no device there, `meta` has only the ranges and units that are fixed.
    rig.configure({f'd{n}': {'address': n + 1, 'profile': profile, 'params': params}
                   for n, params in enumerate(variants)}).start_broker()
    rig.start_gateway()
    addresses = {row['name']: ('input ' if row['table'] == 'input' else '') +
                 f'0x{int(row["wire_address"]):04X}'
                 for row in csv.DictReader(io.StringIO(
                     rtugate('map', rig.path).stdout.lstrip('\ufeff')))}
    expected = tables([rig.mqtt.latest(f'd{n}/meta') for n in range(len(variants))], addresses)

    page = ROOT / f'docs/devices/{profile}.md'
    if os.environ.get('RTUGATE_WRITE_DOCS'):
        page.write_text(page.read_text().split(MARK)[0] + MARK + expected)
    assert page.read_text().split(MARK)[1] == expected
    for name in yaml.safe_load(rtugate('profiles', profile).stdout).get('params', {}):
        assert f'`{name}`' in page.read_text()


def test_each_file_and_function_that_the_architecture_names_is_there():
    text = (ROOT / 'docs/architecture.md').read_text()
    paths = [path for path in re.findall(r'`(\w+/[\w/.]*)`', text) if 'NAME' not in path]
    functions = re.findall(r'`(\w+\()\)`', text)
    headers = ''.join(path.read_text() for path in (ROOT / 'src').rglob('*.h'))
    assert len(paths) > 50 and functions
    assert [path for path in paths
            if not (ROOT / 'src' / path).exists() and not (ROOT / path).exists()] == []
    assert [name for name in functions if name not in headers] == []
