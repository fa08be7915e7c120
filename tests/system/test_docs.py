"""The manual against the product."""

import os
import re
import subprocess

import yaml

from rig import ROOT, RTUGATE, rtugate

PAGES = [ROOT / 'README.md', *sorted((ROOT / 'docs').rglob('*.md'))]
CONFIG_KEYS = {'gateway', 'state_dir', 'buses', 'devices', 'modbus_tcp', 'modbus_rtu', 'mqtt',
               'http'}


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
            assert not anchor or anchor in [
                heading.lower().replace(' ', '-').replace('/', '')
                for heading in re.findall(r'^#+ (.*)', path.read_text(), re.M)]


def test_each_file_and_function_that_the_architecture_names_is_there():
    text = (ROOT / 'docs/architecture.md').read_text()
    paths = [path for path in re.findall(r'`(\w+/[\w/.]*)`', text) if 'NAME' not in path]
    functions = re.findall(r'`(\w+\()\)`', text)
    headers = ''.join(path.read_text() for path in (ROOT / 'src').rglob('*.h'))
    assert len(paths) > 50 and functions
    assert [path for path in paths
            if not (ROOT / 'src' / path).exists() and not (ROOT / path).exists()] == []
    assert [name for name in functions if name not in headers] == []
