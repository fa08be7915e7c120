"""rtugate-sim as a program: its options, its commands and its ports."""

import fcntl
import json
import os
import signal
import subprocess
import termios
from pathlib import Path

import pytest

from bare_line import BANK, FP93, GOOD, READ, Bench, write_config
from rig import PATIENCE, SIMULATOR, until
from simulator import SimulatorError

TIOCGEXCL = 0x80045440


def test_pins_removals_and_limits_last_until_release(rig):
    bench = Bench(rig, FP93)
    for command in 'poke dut 0x100 0x7FFF', 'remove dut 0x0518', 'limit dut 2':
        bench.command(command)
    assert bench.read(0x0100) == [0x7FFF]
    assert [bench.ask('03 0518 0001'), bench.ask('03 0400 0003')] == ['8302', '8303']
    bench.command('release dut')
    assert bench.read(0x0100, 3)[0] < 2000 and bench.read(0x0518) == [0]


def test_every_address_of_every_table_can_be_removed(rig):
    bench = Bench(rig, 'max_read: 125')
    for table in 'discrete', 'coil', 'input', 'holding':
        bench.command(f'remove dut {table}:0 65536')
    assert [bench.ask('01 0000 0001'), bench.ask('03 FFFF 0001')] == ['8102', '8302']
    bench.command('release dut')
    assert bench.read(0xFFFF) == [0xFFFF] and bench.ask('03 FFFF 0002') == '8302'


def test_dead_device_is_silent_until_alive(rig):
    bench = Bench(rig, BANK)
    bench.command('dead dut')
    assert bench.exchange(READ) is None
    bench.command('alive line')
    assert bench.exchange(READ) == GOOD


def test_unplug_hangs_up_and_plug_makes_a_new_port(rig):
    bench = Bench(rig, BANK, '--fault', 'dut delay ms=600000 count=1')
    bench.send(READ)
    bench.command('unplug line')
    assert not bench.port.is_symlink() and os.read(bench.fd, 1) == b''
    bench.command('plug line')
    bench.reopen()
    assert bench.exchange(READ) == GOOD


def test_a_bus_on_the_network_is_not_played(rig):
    rig.configure({}, buses={'near': {'port': str(rig.folder / 'tty')},
                             'far': {'port': 'rtu+tcp://127.0.0.1:4001'}}, mqtt=False, tcp=False)
    sim = rig.start_simulator()
    assert sim.stats('near')['requests'] == 0
    with pytest.raises(SimulatorError, match="'far' is played"):
        sim.stats('far')


def test_port_is_free_again_after_a_master_dies_holding_it(rig):
    bench = Bench(rig, BANK)
    dying = os.open(bench.port, os.O_RDWR | os.O_NOCTTY)
    fcntl.ioctl(dying, termios.TIOCEXCL)
    os.close(dying)
    until(lambda: fcntl.ioctl(bench.fd, TIOCGEXCL, bytes(4)) == bytes(4))
    bench.reopen()
    assert bench.exchange(READ) == GOOD


def test_a_bad_command_is_explained_and_changes_nothing(rig):
    bench = Bench(rig, BANK)
    for command, why in {
            '': 'no such command', 'peek': 'usage', 'peek line 0': 'no device',
            'plug dut': 'no bus', 'peek dut x:1': 'no table', 'peek dut 65535 2': '65534',
            'poke dut 16 1 65536': '65536', 'poke dut 16 1 2 3': '0x0012',
            'fault dut smoke': 'babble', 'fault dut drop rate=nan': '0 to 1',
            'fault dut drop x=1': 'no option', 'x' * 5000: '4096 bytes'}.items():
        with pytest.raises(SimulatorError, match=why):
            bench.command(command)
    assert bench.exchange(READ) == GOOD


@pytest.mark.parametrize('source', ['null', 'file', 'pipe'])
def test_end_of_input_neither_ends_it_nor_makes_it_spin(rig, source):
    write_config(rig, {'dut': f'address: 1, {BANK}'})
    (rig.folder / 'tty').symlink_to(rig.folder / 'gone')
    (rig.folder / 'commands').write_text('stats')
    with open(rig.folder / 'commands') as file, subprocess.Popen(
            [SIMULATOR, rig.path], stdout=subprocess.PIPE,
            stdin={'null': subprocess.DEVNULL, 'file': file, 'pipe': subprocess.PIPE}[source],
    ) as process:
        try:
            assert process.stdout.readline() == b'ready\n'
            if source == 'file':
                assert json.loads(process.stdout.readline()[3:])['requests'] == 0
            if source == 'pipe':
                process.stdin.close()

            def naps():  # a process that spins takes none
                status = Path(f'/proc/{process.pid}/status').read_text()
                return int(status.split('\nvoluntary_ctxt_switches:')[1].split()[0])

            before = naps()
            until(lambda: naps() > before + 5)
            assert (rig.folder / 'tty').is_char_device()
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0 and not (rig.folder / 'tty').is_symlink()


def test_exit_status_tells_bad_usage_from_a_port_that_is_taken(rig):
    write_config(rig, {'dut': f'address: 1, {BANK}'})
    (rig.folder / 'tty').write_text('precious')
    for args, status, words in [
            (['--version'], 0, 'rtugate-sim'), ([], 2, 'Usage'),
            (['--seed', 'x', rig.path], 2, "not 'x'"), ([rig.folder / 'none.yaml'], 2, 'none.yaml'),
            (['--fault', 'a drop', rig.path], 2, "'a'"), ([rig.path], 1, 'no link to a pty'),
            (['--trace', rig.folder, rig.path], 1, 'cannot write')]:
        result = subprocess.run([SIMULATOR, *args], capture_output=True, text=True,
                                timeout=PATIENCE)
        assert result.returncode == status and words in result.stdout + result.stderr
        assert 'Sanitizer' not in result.stderr and 'runtime error' not in result.stderr
    assert (rig.folder / 'tty').read_text() == 'precious'
