"""The first minutes: the demo, and a scan of a line."""

import contextlib
import json
import os
import re
import signal
import socket
import subprocess
import urllib.request

import pytest
import yaml

from rig import FIVE, PATIENCE, RTUGATE, bank, rtugate, until


@contextlib.contextmanager
def the_usual_ports():
    """The demo and a scan's config both want the same ports, so their tests take turns."""
    with socket.socket(socket.AF_UNIX) as lock:
        def taken():
            with contextlib.suppress(OSError):
                lock.bind('\0rtugate-test-usual-ports')
                return True
        until(taken, patience=5 * PATIENCE)
        yield


def children(pid):
    with open(f'/proc/{pid}/task/{pid}/children') as listing:
        return listing.read().split()


def test_the_demos_own_lines_work_and_ctrl_c_leaves_nothing(rig):
    (rig.folder / 'tmp').mkdir()
    with the_usual_ports(), contextlib.ExitStack() as stack:
        for port in (1883, 5020, 8502):
            with contextlib.suppress(OSError):
                stack.enter_context(socket.create_server(('127.0.0.1', port)))
        demo = rig.spawn(RTUGATE, 'demo', env={**os.environ, 'TMPDIR': str(rig.folder / 'tmp')})
        until(lambda: re.search(r'(  \w+ +online .*\n){5}', demo.log()))

    def paste(start, more=''):
        lines = re.findall(rf'^  ({start}.*)$', demo.log(), re.M)
        return subprocess.run(['bash', '-ec', '\n'.join(lines) + more], capture_output=True,
                              text=True, check=True, timeout=PATIENCE).stdout

    assert '[257]: \t1800' in paste('mbpoll', ' -o 10')
    assert '"sv":180' in paste('mosquitto_sub', ' -C 5')
    assert '5/5 devices online' in paste(r'\S+ status')
    assert urllib.request.urlopen(re.search(r'http://\S+', demo.log())[0]).status == 200
    assert paste(r'axis(?:\(| \w)').split() == ['{"ok":true}'] * 4
    until(lambda: re.search(r'position 50 mm +servo_on true +in_position true', demo.log()))

    started = children(demo.pid)
    assert demo.stop(signal.SIGINT) == 0
    assert len(started) == 3 and not any(os.path.exists(f'/proc/{pid}') for pid in started)
    assert list((rig.folder / 'tmp').iterdir()) == []


def test_the_demo_ends_by_itself_and_can_use_another_broker(rig):
    rig.configure({}).start_broker()
    with the_usual_ports():
        result = rtugate('demo', '--seconds', '2', '--mqtt', f'127.0.0.1:{rig.broker.port}')
    assert result.returncode == 0 and 'axis ' in result.stdout
    rig.mqtt.root = 'rtugate/demo/'
    rig.mqtt.status('status', 'offline')


def test_scan_names_all_five_by_reads_alone_and_its_config_runs(rig):
    rig.configure({**FIVE, 'other': bank(7)}, bus={'baud': 38400})
    rig.start_simulator('--match-baud')
    result = rtugate('scan', rig.folder / 'line1', '--addresses', '1-5,7', '--format', '8N1')
    found = yaml.safe_load(result.stdout)
    assert {each['address']: each.get('profile') for each in found['devices'].values()} == {
        **{each['address']: each['profile'] for each in FIVE.values()}, 7: None}
    assert found['buses']['line1']['baud'] == 38400 and 'left' in result.stderr
    assert rig.sim.stats()['writes'] == rig.sim.stats()['broken_silences'] == 0

    rig.path.write_text(result.stdout)
    home = {'XDG_STATE_HOME': str(rig.folder)}
    with the_usual_ports():
        rig.start_gateway(env=home).said(': online', 5)
        status = rtugate('status', '--json', env={**os.environ, **home}).stdout
        rig.gateway.stop()
    assert json.loads(status)['summary'] == '5/6 devices online, 1 not yet tried'


@pytest.mark.parametrize('protocol', ['ascii', 'shimaden'])
def test_scan_speaks_each_protocol(rig, protocol):
    rig.configure({'oven': FIVE['oven']}, bus={'baud': 9600, 'protocol': protocol})
    rig.start_simulator()
    result = rtugate('scan', rig.folder / 'line1', '--addresses', '2-3', '--protocol', protocol)
    assert f'protocol: {protocol}' in result.stdout and 'profile: shimaden-fp93' in result.stdout
    rig.path.write_text(result.stdout)
    assert rtugate('check', rig.path).returncode == 0


def test_ctrl_c_keeps_what_scan_has_found(rig):
    rig.configure({'oven': FIVE['oven']}, bus={'baud': 9600})
    rig.start_simulator('--fault', 'line1 echo')
    scan = rig.spawn(RTUGATE, 'scan', rig.folder / 'line1')
    scan.said('found address 3 at 9600 8N1: shimaden-fp93')
    assert scan.stop(signal.SIGINT) == 0
    assert 'profile: shimaden-fp93' in scan.log() and 'echo: true' in scan.log()


@pytest.mark.parametrize('busy, message', [(False, 'nobody answers'), (True, 'in use')])
def test_scan_says_why_it_finds_nothing(rig, busy, message):
    rig.configure({'tank': bank(9)}, mqtt=False).start_simulator()
    if busy:
        rig.start_gateway().said(': online')
    result = rtugate('scan', rig.folder / 'line1', '--baud', 19200, '--addresses', 1)
    assert (result.returncode, result.stdout) == (1, '') and message in result.stderr
