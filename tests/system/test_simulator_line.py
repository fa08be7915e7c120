"""The simulated line: its pace, its silences and its faults."""

import os
import signal
import time

import pytest

from bare_line import BANK, GOOD, METER, POWER, READ, Bench, rtu
from rig import until


# The wire

def test_reply_is_paced_at_the_baud_rate(rig):
    bench = Bench(rig, POWER, bus='baud: 19200, format: 8E1')
    character = 11 / 19200
    traced = bench.send(rtu('04 0000 004A'))
    bench.receive(153)
    assert time.monotonic() >= traced['reply_end']
    assert traced['reply_end'] - traced['t'] == pytest.approx(161 * character + 0.010, abs=1e-5)
    assert (traced['bus'], traced['device'], traced['pdu']) == ('line', 'dut', '040000004A')


def test_flow_meter_ignores_and_counts_a_hurried_request(rig):
    bench = Bench(rig, METER, bus='baud: 9600', others={'tank': f'address: 2, {BANK}'})
    bench.silence = 0.005

    def hurry():  # on a loaded machine we may keep the silence without meaning to
        bench.ask('03 0010 0001', 2)
        return bench.exchange(rtu('03 0212 0001')) is None

    until(hurry)
    assert bench.sim.stats('dut')['broken_silences'] == 1
    assert bench.sim.trace()[-1]['gap'] < 0.135
    bench.silence = 0.045
    assert bench.read(0x0212) == [3]


def test_request_on_the_heels_of_a_reply_breaks_the_silence(rig):
    bench = Bench(rig, BANK, bus='baud: 2400', silence=0)
    until(lambda: bench.read(16) and bench.sim.stats()['broken_silences'])
    assert bench.sim.trace()[-1]['gap'] < 3.5 * 10 / 2400


def test_a_stalled_simulator_does_not_blame_the_master(rig):
    bench = Bench(rig, METER, others={'tank': f'address: 2, {BANK}'})
    bench.command('dead tank')
    bench.sim.process.send_signal(signal.SIGSTOP)
    for frame in rtu('03 0010 0001', 2), rtu('03 0212 0001'):
        time.sleep(0.080)
        os.write(bench.fd, frame)
    bench.sim.process.send_signal(signal.SIGCONT)
    assert bench.receive(7) == rtu('03 02 0003')
    assert bench.sim.stats()['broken_silences'] == 0


def test_bad_frames_are_counted_and_the_line_recovers(rig):
    bench = Bench(rig, BANK)
    os.write(bench.fd, rtu('03 0010 0001')[:-1] + b'\x00')
    until(lambda: bench.sim.stats()['bad_frames'] == 1)
    # No run of these has a good CRC, wherever the reads divide them.
    assert bench.exchange(b'\x55' * 2048 + rtu('03 0010 0001')) == rtu('03 02 0010')
    assert bench.sim.stats()['requests'] == 1


# Faults

def test_drop_carries_the_request_out_and_ignore_does_not(rig):
    bench = Bench(rig, BANK, '--fault', 'dut drop count=1 on=writes')
    assert bench.exchange(READ) == GOOD
    assert bench.exchange(rtu('06 0010 0001')) is None
    bench.command('fault line ignore')
    assert bench.exchange(rtu('06 0011 0002')) is None
    bench.command('clear line')
    assert bench.read(16, 2) == [1, 17]
    assert [line['fault'] for line in bench.sim.trace()] == [None, 'drop', 'ignore', None]
    assert bench.sim.stats('dut')['faults_injected'] == 2


def test_delayed_reply_comes_late_and_holds_nothing_up(rig):
    bench = Bench(rig, BANK, '--fault', 'dut delay ms=50 count=1')
    traced = bench.send(READ)
    assert bench.receive(len(GOOD)) == GOOD and time.monotonic() > traced['t'] + 0.050
    bench.command('fault dut delay ms=600000 count=1')
    bench.send(READ)
    assert bench.read(17) == [17]


def test_corrupt_flips_one_bit_and_cut_keeps_the_beginning(rig):
    bench = Bench(rig, BANK, '--fault', 'dut corrupt count=5')
    for _ in range(5):
        difference = int.from_bytes(bench.exchange(READ), 'big') ^ int.from_bytes(GOOD, 'big')
        assert difference.bit_count() == 1
    bench.command('fault dut cut')
    for _ in range(5):
        assert GOOD[:-1].startswith(bench.exchange(READ))


def test_noise_is_a_stray_byte_on_either_side(rig):
    bench = Bench(rig, BANK, '--fault', 'dut noise')
    seen = {bench.send(READ) and bench.receive(len(GOOD) + 1) for _ in range(20)}
    assert seen == {b'\x00' + GOOD, b'\xff' + GOOD, GOOD + b'\x00', GOOD + b'\xff'}


def test_foreign_frame_comes_first_with_other_data(rig):
    bench = Bench(rig, BANK, '--fault', 'dut foreign')
    bench.send(READ)
    foreign = bench.receive(len(GOOD))
    assert foreign == rtu(foreign[1:-2].hex(), foreign[0])
    assert foreign[0] != 1 and foreign[1:3] == GOOD[1:3] and foreign[3:-2] != GOOD[3:-2]
    assert bench.receive(len(GOOD)) == GOOD


def test_misfit_has_a_good_check_but_answers_something_else(rig):
    bench = Bench(rig, BANK, '--fault', 'dut misfit')
    assert {bench.ask('03 0010 0002')[:4] for _ in range(12)} == {'0302', '0306', '0404'}
    assert {bench.ask('06 0010 0002') for _ in range(12)} == {'0600110002', '0600100003'}


@pytest.mark.parametrize('args, bus', [(['--fault', 'line echo'], ''), ([], 'echo: true')])
def test_echo_comes_back_whether_or_not_anyone_answers(rig, args, bus):
    bench = Bench(rig, BANK, *args, bus=bus)
    bench.send(READ)
    assert bench.receive(len(READ + GOOD)) == READ + GOOD
    assert bench.send(rtu('03 0000 0001', 77))['device'] is None
    assert bench.receive(8) == rtu('03 0000 0001', 77)


def test_pieces_make_one_good_reply_that_takes_longer(rig):
    bench = Bench(rig, BANK, '--fault', 'dut pieces')
    traced = bench.send(READ)
    assert bench.receive(len(GOOD)) == GOOD and time.monotonic() > traced['t'] + 2 * 0.016


def test_babble_runs_no_faster_than_the_wire_until_cleared(rig):
    bench = Bench(rig, BANK)
    began = time.monotonic()
    bench.command('fault dut babble')
    bench.receive(576)
    assert time.monotonic() - began >= 0.050
    bench.command('clear dut')
    bench.send(READ)
    heard = b''
    while not heard.endswith(GOOD):  # behind what was babbled before the clear
        heard += bench.receive(1)
    assert bench.exchange(READ) == GOOD


def test_the_seed_decides_which_requests_a_rate_strikes(rig):
    def losses(seed):
        bench = Bench(rig, BANK, '--seed', seed, '--fault', 'dut drop rate=0.5', silence=0)
        lost = [bench.exchange(READ) is None for _ in range(12)]
        bench.sim.stop()
        return lost

    assert losses(5) == losses(5) != losses(6)
