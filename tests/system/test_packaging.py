"""What `meson install` puts in place. The slow checks are the scripts in tests/packaging."""

import json
import re
import subprocess

import pytest
import yaml

from rig import BUILD, ROOT, RTUGATE, SIMULATOR, rtugate

SAMPLE = ROOT / 'conf/rtugate.yaml'


def run(*command):
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert result.returncode == 0, result.stdout
    return result.stdout


@pytest.fixture(scope='module')
def prefix(tmp_path_factory):
    """The installed tree, with a unit that names the programs where they are."""
    stage = tmp_path_factory.mktemp('stage')
    run('meson', 'install', '--no-rebuild', '-C', BUILD, '--destdir', stage)
    options = json.loads((BUILD / 'meson-info/intro-buildoptions.json').read_text())
    real = next(option['value'] for option in options if option['name'] == 'prefix')
    staged = stage / real.lstrip('/')
    assert all(staged in path.parents for path in stage.rglob('*') if path.is_file())
    unit = staged / 'lib/systemd/system/rtugate.service'
    unit.write_text(unit.read_text().replace(f'{real}/bin/', f'{staged}/bin/'))
    return staged


def subcommands():
    names = re.findall(r'^  rtugate (\w+)', rtugate('--help').stdout, re.M)
    assert 'run' in names
    return names


def manual(prefix, name):
    return (prefix / f'share/man/man{name[-1]}' / name).read_text().replace('\\-', '-')


def complete(prefix, *words):
    script = '''. "$1"; shift; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
                _rtugate "$1" "${!#}"; echo "${COMPREPLY[@]}"'''
    return run('bash', '-c', script, 'bash', prefix / 'share/bash-completion/completions/rtugate',
               RTUGATE, *words).split()


def test_install_has_all_that_the_guide_names(prefix):
    for path in ('bin/rtugate', 'bin/rtugate-sim', 'lib/sysusers.d/rtugate.conf',
                 'share/doc/rtugate/install.md', 'share/doc/rtugate/examples/rtugate.yaml',
                 'share/doc/rtugate/examples/70-rtugate.rules'):
        assert (prefix / path).is_file(), path


def test_systemd_finds_no_fault_in_the_units(prefix):
    units = prefix / 'lib/systemd/system'
    assert run('systemd-analyze', 'verify', '--man=no', units / 'rtugate.service',
               units / 'rtugate.socket') == ''


def test_the_exposure_of_the_service_is_2_or_less(prefix):
    report = run('systemd-analyze', 'security', '--offline=true',
                 prefix / 'lib/systemd/system/rtugate.service')
    assert float(re.search(r'Overall exposure level .*: (\d+\.\d)', report)[1]) <= 2.0, report


def test_the_sample_config_is_valid_and_turns_nothing_on():
    assert rtugate('check', SAMPLE).returncode == 0
    assert yaml.safe_load(SAMPLE.read_text()) == {'buses': None, 'devices': None}


def test_the_sample_config_is_valid_with_its_examples_turned_on(tmp_path):
    path = tmp_path / 'rtugate.yaml'
    path.write_text(re.sub(r'^#(?=\w|  +[a-z_0-9]+:)', '', SAMPLE.read_text(), flags=re.M))
    config = yaml.safe_load(path.read_text())
    assert all(config[key] for key in ('buses', 'devices', 'modbus_tcp', 'mqtt', 'http'))
    result = rtugate('check', path)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize('variant', ['demo', 'serial'])
def test_the_configs_of_the_containers_are_valid(variant):
    result = rtugate('check', ROOT / 'docker' / variant / 'rtugate.yaml')
    assert result.returncode == 0, result.stderr


def test_the_manual_has_each_subcommand(prefix):
    entries = re.findall(r'^\.TP\n\.B[IR]? (\w+)', manual(prefix, 'rtugate.1'), re.M)
    assert set(subcommands()) <= set(entries)


def test_the_manual_has_each_option_of_the_simulator(prefix):
    options = re.findall(r'^  (--[\w-]+)', run(SIMULATOR, '--help'), re.M)
    assert options and all(option in manual(prefix, 'rtugate-sim.1') for option in options)


def test_the_example_in_the_manual_is_valid(prefix, tmp_path):
    path = tmp_path / 'rtugate.yaml'
    path.write_text(re.search(r'\.EX\n(.*)\.EE', manual(prefix, 'rtugate.yaml.5'), re.S)[1])
    result = rtugate('check', path)
    assert result.returncode == 0, result.stderr


def test_completion_offers_subcommands_options_and_profiles(prefix):
    assert complete(prefix, '') == ['--help', '--version', *subcommands()]
    assert complete(prefix, 'demo', '--s') == ['--seconds']
    assert complete(prefix, 'profiles', 'shi') == ['shimaden-fp93']


def test_the_package_has_the_version_of_the_program():
    name, version = rtugate('--version').stdout.split()
    assert (ROOT / 'debian/changelog').read_text().startswith(f'{name} ({version}) ')
