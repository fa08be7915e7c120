"""What the benchmark's rows share."""

import contextlib
import io
import os
import subprocess
import tempfile
from pathlib import Path

import rig as system
from rig import BUILD, Rig

system.NICENESS = 0  # as a user would run it
TOOLS = BUILD / 'tests/bench'
# The gateway, or what it is compared with, has one core; its surroundings have another.
SUBJECT, SURROUNDINGS = [{core} for core in (sorted(os.sched_getaffinity(0)) * 2)[:2]]


@contextlib.contextmanager
def a_rig():
    # In memory, or the simulator's trace would wait for the disk now and then.
    with tempfile.TemporaryDirectory(prefix='rtugate-bench-', dir='/dev/shm') as folder:
        rig = Rig(Path(folder))
        try:
            yield rig
        finally:
            with contextlib.redirect_stdout(io.StringIO()):
                rig.close()


def registers(count, **keys):
    return {'points': {'r{n}': {'for': {'n': f'0-{count - 1}'}, 'register': 'n'}}, **keys}


def start_line(rig):
    """The simulator stands for hardware, which no other process can hold up."""
    simulator = rig.start_simulator()
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(simulator.process.pid, os.SCHED_FIFO, os.sched_param(1))
    return simulator


def alone(process):
    os.sched_setaffinity(process.pid, SUBJECT)
    return process


def clients(port, count, seconds, *tls_files):
    """Returns the replies that they got."""
    return int(subprocess.check_output(
        [TOOLS / 'clients', str(port), str(count), str(int(seconds * 1000)), *tls_files],
        preexec_fn=lambda: os.sched_setaffinity(0, SURROUNDINGS)))


def cpu_seconds(process):
    """Of its main thread, to the nanosecond."""
    return int(Path(f'/proc/{process.pid}/schedstat').read_text().split()[0]) / 1e9
