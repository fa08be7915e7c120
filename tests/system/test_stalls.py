"""A device or a serial server that stalls, and then answers all that it was asked, in order. The
timeout and the retries are the defaults. tests/unit/test_stalls.c tries stalls of every length."""

import signal

import pytest

from rig import free_port, until

REGISTERS = {'a': 10, 'b': 20, 'c': 30, 'd': 40}
TANK = {'address': 1, 'interval': '0', 'writable': True, 'points': {
    **{name: {'register': register} for name, register in REGISTERS.items()},
    'flag': {'register': 40, 'bit': 0, 'access': 'rw'}}}


def start(rig, protocol='rtu', serial_server=False, **tank):
    """Returns the serial server's process, if there is one."""
    rig.configure({'tank': {**TANK, **tank}}, bus={'protocol': protocol})
    line, server = rig.config['buses']['line1'], None
    del line['timeout']
    rig.save(), rig.start_simulator(), rig.start_broker()
    if serial_server:
        port = free_port()
        server = rig.spawn('socat', f'TCP-LISTEN:{port},bind=127.0.0.1,reuseaddr,nodelay',
                           f'{line["port"]},raw,echo=0')
        line['port'] = f'rtu+tcp://127.0.0.1:{port}'
        rig.save()
    rig.start_gateway()
    rig.mqtt.values('tank', **REGISTERS)
    return server


def assert_recovers_with_no_wrong_value(rig):
    rig.sim.command('poke tank 10 11')
    rig.mqtt.values('tank', a=11, b=20, c=30)
    right = {'a': (10, 11, None), 'b': (20, None), 'c': (30, None), 'd': (40, 41, None)}
    assert [state for state in rig.mqtt.all('tank/state')
            if any(state['values'][name] not in right[name] for name in right)] == []


@pytest.mark.parametrize('ms', [1200, 2300, 3400])
@pytest.mark.parametrize('protocol, serial_server', [('rtu', False), ('rtu', True),
                                                     ('ascii', False), ('shimaden', False)])
def test_a_stall_gives_no_wrong_value_answer_or_write(rig, protocol, serial_server, ms):
    start(rig, protocol, serial_server)
    scada = rig.scada()
    rig.sim.command(f'fault tank stall ms={ms} count=1')
    until(lambda: rig.sim.stats()['faults_injected'])
    result = rig.mqtt.send('tank/set/flag', value=True)
    assert scada.read(1, 20) in ([20], 0x06, 0x0B)
    until(lambda: rig.status()['buses'][0]['late_replies'])
    result()
    until(lambda: rig.mqtt.set('tank', 'flag', True)['ok'])
    assert set(rig.writes('pdu')) == {'0600280029'}
    assert_recovers_with_no_wrong_value(rig)


def test_a_serial_server_that_stalls_gives_no_wrong_value(rig):
    server = start(rig, serial_server=True)
    server.send(signal.SIGSTOP)
    until(lambda: rig.status()['devices'][0]['exchanges']['timeout'] >= 3)
    good = rig.status()['devices'][0]['exchanges']['ok']
    server.send(signal.SIGCONT)
    until(lambda: server.process.poll() is not None or
          rig.status()['devices'][0]['exchanges']['ok'] > good + 20)
    # After a longer stall the gateway connects anew, and socat takes only one connection.
    if server.process.poll() is not None:
        rig.spawn(*server.process.args)
    assert_recovers_with_no_wrong_value(rig)


def test_the_first_reply_alone_after_a_stall_is_not_taken_for_another_read(rig):
    """As from a device that has no room for a second request while it hangs."""
    start(rig)
    rig.sim.command('fault tank stall ms=2300 count=1')
    until(lambda: rig.sim.stats()['faults_injected'])
    rig.sim.command('fault tank ignore count=2')
    until(lambda: rig.sim.stats()['faults_injected'] == 3)
    assert_recovers_with_no_wrong_value(rig)


def test_a_lost_reply_costs_one_short_read_inside_the_polled_addresses(rig):
    rig.start({'tank': {'address': 1, 'interval': '100ms', 'points': {
        'p{n}': {'for': {'n': '0-9'}, 'register': 'n'}}}}, mqtt=False)
    rig.sim.command('fault tank drop count=1')
    until(lambda: any(entry['pdu'] == '0300000002' for entry in rig.sim.trace()))
    rig.rounds('tank', 5)
    assert [entry['pdu'] for entry in rig.sim.trace() if entry['pdu'] != '030000000A'] == [
        '0300000002']


def test_function_23_is_not_answered_with_the_data_of_an_equal_request_before(rig):
    rig.start({'tank': {'address': 1, 'writable': True, 'timeout': '500ms'}}, mqtt=False)
    scada, request = rig.scada(), '17 0064 0001 0010 0001 02 0001'
    rig.sim.command('fault tank stall ms=1200 count=1')
    assert scada.ask(1, request) == '970B'
    rig.sim.command('poke tank 100 7777')
    assert scada.ask(1, request) in ('970B', '17021E61')
