"""MQTT over TLS, with passwords and client certificates, against a real Mosquitto."""

import contextlib
import socket
import subprocess
import threading

import pytest

from certificates import certify
from rig import Broker, bank, free_port, relay

PASSWORD = 'correct horse'


def prepare(rig, more='', **changes):
    """A broker whose first port is open, for the watcher; the gateway gets the second."""
    folder, port = rig.folder, free_port()
    for name, issuer in [('ca', None), ('other', None), ('localhost', 'ca'), ('client', 'ca')]:
        certify(folder, name, issuer)
    subprocess.run(['mosquitto_passwd', '-c', '-b', folder / 'users', 'gw', PASSWORD], check=True)
    (folder / 'password').write_bytes(b'\xef\xbb\xbf' + PASSWORD.encode() + b'\r\n')
    (folder / 'wrong').write_text('hunter2\n')
    rig.broker = Broker(folder, f'allow_anonymous true\nlistener {port} 127.0.0.1\n'
                        f'allow_anonymous false\npassword_file {folder}/users\n'
                        f'cafile {folder}/ca.crt\ncertfile {folder}/localhost.crt\n'
                        f'keyfile {folder}/localhost.key\n{more}')
    rig.broker.config.write_text('per_listener_settings true\n' + rig.broker.config.read_text())
    rig.configure({'tank': bank()}, mqtt={
        'host': 'localhost', 'port': port, 'username': 'gw', 'password_file': 'password',
        'tls': {'ca_file': 'ca.crt'}, **changes})
    rig.start_simulator(), rig.start_broker()
    return port


def test_good_credentials_connect_and_a_client_certificate_is_shown(rig):
    prepare(rig, 'require_certificate true',
            tls={'ca_file': 'ca.crt', 'cert_file': 'client.crt', 'key_file': 'client.key'})
    rig.start_gateway().said('(MQTT 5, TLS)')
    rig.await_device('tank')
    assert rig.mqtt.set('tank', 'a', 1)['ok']


def test_the_password_may_be_a_systemd_credential(rig):
    prepare(rig, password_file='/etc/rtugate/password')
    rig.start_gateway(env={'CREDENTIALS_DIRECTORY': str(rig.folder)})
    rig.mqtt.status('status', 'online')


def slow_connects(rig, port):
    """A port whose accept queue is full at first, so that a TCP connect stays pending. Returns it,
    and an event that lets connections through to `port`."""
    server = rig.cleanup.enter_context(socket.create_server(('127.0.0.1', free_port()), backlog=0))
    rig.cleanup.enter_context(socket.create_connection(server.getsockname()))
    opened = threading.Event()

    def serve():
        opened.wait()
        with contextlib.suppress(OSError):
            server.accept()
            while True:
                relay(server.accept()[0], port)

    threading.Thread(target=serve, daemon=True).start()
    return server.getsockname()[1], opened


@pytest.mark.parametrize('slow', [False, True])
@pytest.mark.parametrize('more, changes, message', [
    ('', {'password_file': 'wrong'}, 'it refuses the username or password'),
    ('', {'tls': {'ca_file': 'other.crt'}}, 'its TLS certificate is not trusted'),
    ('', {'host': '127.0.0.1'}, 'is not for the host name 127.0.0.1'),
    ('require_certificate true', {}, 'certificate'),
])
def test_each_mistake_gives_one_clear_line_and_no_spinning(rig, more, changes, message, slow):
    port = prepare(rig, more, **changes)
    if slow:
        rig.config['mqtt']['port'], opened = slow_connects(rig, port)
        rig.save()
    gateway = rig.start_gateway()
    with gateway.not_spinning():
        if slow:
            rig.rounds('tank', 15)
            assert 'broker' not in gateway.log()
            opened.set()
        gateway.said(message)
        rig.broker.server.said(f'on port {port}.', 4)
    assert rig.scada().read(1, 10) == [10]
    assert gateway.log().count('MQTT broker') == 1
    assert 'hunter2' not in gateway.log() and PASSWORD not in gateway.log()
    assert rig.mqtt.texts('status') == []
