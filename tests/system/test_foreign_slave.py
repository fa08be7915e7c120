"""The gateway against pymodbus as the slave: polled, transparent, and upstream on the network."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from rig import free_port, listening, until

POINTS = {
    'level': {'register': 5, 'scale': 0.1, 'access': 'rw'},
    'count': {'ref': 30011, 'type': 'u32'},
    'swapped': {'ref': 30011, 'type': 'u32', 'order': 'cdab'},
    'pump': {'table': 'coil', 'register': 3, 'access': 'rw'},
    'door': {'table': 'discrete', 'register': 4},
}
VALUES = {'level': 100.5, 'count': 2010 << 16 | 2011, 'swapped': 2011 << 16 | 2010, 'pump': True,
          'door': False}
PLC = {'plc': {'address': 1, 'interval': '100ms', 'writable': True, 'points': POINTS}}


def start_slave(rig, kind, port):
    slave = rig.spawn(sys.executable, Path(__file__).with_name('foreign_slave.py'), kind, port)
    slave.said('ready')
    return slave


def serial_slave(rig, kind='rtu', name='line1'):
    near, far = rig.folder / name, rig.folder / f'{name}-far'
    rig.spawn('socat', f'pty,raw,echo=0,link={near}', f'pty,raw,echo=0,link={far}')
    until(lambda: near.exists() and far.exists())
    start_slave(rig, kind, far)
    return near


def poll_and_set(rig):
    rig.start_broker()
    rig.start_gateway()
    rig.mqtt.values('plc', **VALUES)
    assert rig.mqtt.set('plc', 'level', 12.3)['values'] == {'level': 12.3}
    assert rig.mqtt.set('plc', 'pump', False)['values'] == {'pump': False}
    assert rig.scada().read(1, 5) == [123]


@pytest.mark.parametrize('protocol', ['rtu', 'ascii'])
def test_pymodbus_is_polled_and_written_over_a_pty(rig, protocol):
    serial_slave(rig, protocol)
    rig.configure(PLC, bus={'protocol': protocol})
    poll_and_set(rig)


def test_a_pymodbus_tcp_server_is_an_upstream_that_may_restart(rig):
    port = free_port()
    slave = start_slave(rig, 'tcp', port)
    rig.configure(PLC, bus={'port': f'tcp://localhost:{port}'})
    poll_and_set(rig)
    slave.stop()
    rig.mqtt.values('plc', level=None)
    assert rig.scada().read(1, 5) == 0x0B
    start_slave(rig, 'tcp', port)
    rig.mqtt.values('plc', **VALUES)
    rig.gateway.said(f'tcp://localhost:{port} answers again')


def test_ser2net_is_an_upstream_that_may_restart(rig):
    port, settings = free_port(), rig.folder / 'ser2net.yaml'
    settings.write_text(f'connection: &line\n  accepter: tcp,127.0.0.1,{port}\n'
                        f'  connector: serialdev,{serial_slave(rig)},19200n81,local\n')
    command = ['/usr/sbin/ser2net', '-n', '-u', '-c', settings]
    server = rig.spawn(*command)
    until(lambda: listening(port))
    rig.configure(PLC, bus={'port': f'rtu+tcp://127.0.0.1:{port}'})
    poll_and_set(rig)
    server.stop(signal.SIGKILL)
    rig.mqtt.values('plc', level=None)
    rig.cleanup.callback(rig.spawn(*command).stop, signal.SIGKILL)
    rig.mqtt.values('plc', level=12.3)


def conversation(client):
    """Functions 01 to 06, 0F, 10 and 17, each once well and once past the slave's last address."""
    replies = []
    for at in (20, 99 + 1):
        replies += [
            client.read_coils(at, 11, slave=2), client.read_discrete_inputs(at, 3, slave=2),
            client.read_holding_registers(at, 4, slave=2),
            client.read_input_registers(at, 2, slave=2),
            client.write_coil(at, True, slave=2), client.write_register(at, 7, slave=2),
            client.write_coils(at + 1, [True, True, False], slave=2),
            client.write_registers(at + 1, [8, 9], slave=2),
            client.readwrite_registers(read_address=at, read_count=5, write_address=at + 3,
                                       write_registers=[10], unit=2, slave=2),
            client.read_coils(at, 5, slave=2),
        ]
    client.close()
    return [(reply.function_code, reply.encode()) for reply in replies]


def mbpoll(*arguments):
    """What it says of each table, of a write, and of an address that is not there."""
    said = []
    for options, values in [('-t 0 -r 50 -c 9', ''), ('-t 1 -r 50 -c 2', ''), ('-t 3 -r 50', ''),
                            ('-t 4 -r 50', '5 6'), ('-t 0 -r 50', '1 1'), ('-t 4 -r 50', '4'),
                            ('-t 0 -r 52', '1'), ('-t 4 -r 49 -c 4', ''), ('-t 4 -r 200', '')]:
        result = subprocess.run(['mbpoll', '-q', '-1', '-0', '-o', '10', '-a', '2',
                                 *options.split(), *map(str, arguments), *values.split()],
                                capture_output=True, text=True)
        said.append((result.returncode, result.stdout, result.stderr))
    return said


def test_a_transparent_bus_gives_the_slaves_own_answers(rig):
    serial_slave(rig)
    direct = serial_slave(rig, name='direct')
    rig.configure({}, bus={'transparent': True, 'writable': True}, mqtt=False).start_gateway()

    straight = conversation(ModbusSerialClient(str(direct), baudrate=19200, timeout=10))
    assert [code for code, _ in straight] == [1, 2, 3, 4, 5, 6, 15, 16, 23, 1,
                                              129, 130, 131, 132, 133, 134, 143, 144, 151, 129]
    assert conversation(ModbusTcpClient('127.0.0.1', rig.tcp_port, timeout=10)) == straight

    straight = mbpoll('-m', 'rtu', '-P', 'none', direct)
    assert '[50]: \t4\n[51]: \t6' in straight[-2][1] and 'Illegal data address' in straight[-1][2]
    assert mbpoll('-p', rig.tcp_port, '127.0.0.1') == straight


def test_identification_and_diagnostics_are_forwarded(rig):
    serial_slave(rig)
    rig.configure({}, bus={'transparent': True}, mqtt=False).start_gateway()
    scada = rig.scada()
    assert scada.ask(1, '08 0000 A537') == '080000A537'
    assert scada.ask(1, '07') == '0700'
    assert bytes.fromhex(scada.ask(1, '11'))[2:] == b'Pymodbus\xff'
    assert scada.ask(1, '2B 0E 01 00').startswith('2B0E01')
    assert scada.ask(1, '08 0004 0000') == '8801'  # "listen only" is no read


def test_a_serial_server_that_hangs_up_on_each_request_is_reported(rig):
    port = free_port()
    rig.spawn('socat', f'tcp-listen:{port},bind=127.0.0.1,reuseaddr,fork', 'system:read -r _')
    rig.configure({'plc': PLC['plc']}, bus={
        'port': f'rtu+tcp://127.0.0.1:{port}', 'protocol': 'ascii', 'timeout': '600ms'})
    until(lambda: listening(port))
    rig.start_broker(), rig.start_gateway().said('the server closed the connection')
    rig.mqtt.status('plc/status', 'offline')
