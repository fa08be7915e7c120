"""A bus with listen_only, and `scan --listen`. The unit tests have the faults of the line."""

import re
import signal
import subprocess
import termios
import time

import yaml

from rig import RTUGATE, bank, rtugate, until
from wire import End, Wire, rtu

POINTS = {'a': {'register': 10}, 'b': {'register': 11, 'scale': 0.1}, 'far': {'register': 150}}
MBPOLL = ['mbpoll', '-m', 'rtu', '-b', '19200', '-P', 'none', '-0', '-o', '10']


def shared_line(rig):
    """Two simulated devices. Returns the line, a port for a listener, and one for a master."""
    port = rig.folder / 'line1'
    rig.start_simulator(config={'buses': {'line1': {'port': str(port)}},
                                'devices': {'d1': bank(1), 'd2': bank(2)}})
    wire = Wire(rig, 2, port)
    return wire, *wire.paths


def listen(rig, port, **keys):
    rig.configure({'tank': {'address': 1, 'points': POINTS, 'max_age': '30s', **keys}},
                  bus={'port': port, 'listen_only': True, 'timeout': '10s'})
    rig.start_broker(), rig.start_gateway()
    until(lambda: rig.status()['buses'][0]['open'])


def test_mbpolls_reads_become_values_and_nothing_is_ever_sent(rig):
    wire, ours, theirs = shared_line(rig)
    listen(rig, ours)
    scada = rig.scada()

    def mbpoll(*arguments):
        # Each runs to its end: one that was killed would leave a reply for the next to find.
        subprocess.run([*MBPOLL, '-1', theirs, *arguments], check=True, capture_output=True)

    def poll():
        mbpoll('-a', '1,2', '-r', '10', '-c', '4')

    def poll_until_heard(word):
        until(lambda: poll() or scada.read(1, 11) == [word])
        poll()  # Only its next cycle shows what the master does not read.

    poll_until_heard(11)
    state = rig.mqtt.latest('tank/state', lambda message: message['values']['a'] == 10)
    assert (state['values']['b'], state['quality']) == (1.1, {'far': 'unheard'})
    rig.sim.command('poke d1 11 250')
    poll_until_heard(250)
    rig.mqtt.values('tank', b=25)

    assert scada.read(1, 11, 3) == [250, 12, 13]
    assert [scada.read(1, 150), scada.read(2, 10), scada.write(1, 10, 5)] == [0x0B, 0x0A, 0x01]
    assert 'listen_only' in rig.mqtt.set('tank', 'a', 5)['message']
    assert '250' in rig.cli('get', 'tank', '--register', 11).stdout
    assert 'only listens' in rig.cli('get', 'tank', '--register', 150).stderr

    mbpoll('-a', '1', '-r', '11', '7')
    until(lambda: scada.read(1, 11) == 0x0B)
    rig.config['buses']['line1']['timeout'] = '9s'
    rig.reload()
    poll_until_heard(7)
    rig.mqtt.values('tank', b=0.7)
    assert rig.gateway.stop() == 0 and wire.sent[ours] == b''


def test_a_port_that_starts_as_a_terminal_is_not_left_echoing(rig):
    end = End(rig)
    settings = termios.tcgetattr(end.fd)
    settings[3] |= termios.ECHO
    termios.tcsetattr(end.fd, termios.TCSANOW, settings)
    listen(rig, end.path)
    end.send(rtu('01 03 000A 0002') + rtu('01 03 04 0005 0006') + rtu('01 03 0096 0001') +
             rtu('01 03 02 0007'))
    rig.mqtt.values('tank', a=5, b=0.6, far=7)
    rig.gateway.stop()
    assert end.is_silent() and not termios.tcgetattr(end.fd)[3] & termios.ECHO


def test_what_waited_while_the_gateway_was_held_up_is_not_served_as_new(rig):
    end = End(rig)
    listen(rig, end.path, max_age='200ms')
    rig.gateway.send(signal.SIGSTOP)
    end.send(rtu('01 03 000A 0002') + rtu('01 03 04 0005 0006'))
    time.sleep(0.8)
    rig.gateway.send(signal.SIGCONT)
    assert until(lambda: rig.status()['devices'][0].get('age_s')) >= 0.6


def test_silence_and_noise_are_told_apart(rig):
    quiet, noisy = End(rig), End(rig)
    rig.configure({'tank': {'bus': 'quiet', 'address': 1, 'points': POINTS}}, mqtt=False, buses={
        name: {'port': end.path, 'listen_only': True}
        for name, end in (('quiet', quiet), ('noisy', noisy))})
    rig.start_gateway().said('the other master has not read it for 3 s')
    noisy.send(b'\xfe\x78\x80' * 9)
    until(lambda: [bus.get('diagnosis', '').split(';')[0] for bus in rig.status()['buses']] ==
          ['nothing is heard', 'only noise is heard'])


def test_scan_drafts_a_config_that_works(rig):
    wire, ours, theirs = shared_line(rig)
    with open(rig.path, 'w') as draft:
        scan = subprocess.Popen([RTUGATE, 'scan', ours, '--listen', '600', '--baud', '19200'],
                                stdout=draft, stderr=subprocess.PIPE, text=True)
    rig.cleanup.callback(scan.kill)
    assert scan.stderr.readline().startswith('listening at 19200 8N1')
    rig.spawn(*MBPOLL, '-a', '1,2', '-r', 10, '-c', 2, '-l', 20, theirs)
    until(lambda: rig.sim.stats()['replies'] > 20)
    scan.send_signal(signal.SIGINT)
    assert scan.wait() == 0 and wire.sent[ours] == b''

    text = rig.path.read_text()
    assert re.search(r'# holding 10 to 11: read every [\d.]+ s\n', text) and '# was 11\n' in text
    assert rtugate('check', rig.path).stdout.endswith('devices: 2, points: 4.\n')
    draft = yaml.safe_load(text)
    rig.configure(draft['devices'], buses=draft['buses'])
    rig.start_broker(), rig.start_gateway()
    rig.mqtt.values('device-2', holding_10=10, holding_11=11)


def test_scan_moves_on_from_a_setting_that_gives_noise(rig):
    end = End(rig)
    scan = rig.spawn(RTUGATE, 'scan', end.path, '--listen', 600, '--format', '8N1')
    scan.said('listening at 9600')
    until(lambda: end.send(b'\x80\x78\xfe' * 11) or 'listening at 19200' in scan.log())
    assert scan.stop(signal.SIGINT) == 1 and 'only noise was heard' in scan.log()
