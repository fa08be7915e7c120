"""Modbus/TCP Security, as a server and as a client; and HTTPS."""

import asyncio
import http.client
import json
import re
import shutil
import signal
import socket
import ssl
import subprocess
import time
import urllib.request

import pytest
from pymodbus.client import AsyncModbusTlsClient
from pymodbus.framer.socket_framer import ModbusSocketFramer

from certificates import certify, expire
from registers import Registers, serve_tcp
from rig import PATIENCE, Scada, bank, free_port, listening, rtugate, until


@pytest.fixture(scope='module')
def authority(tmp_path_factory):
    folder = tmp_path_factory.mktemp('certificates')
    certify(folder, 'ca'), certify(folder, 'other')
    certify(folder, 'server', 'ca', host='IP:127.0.0.1')
    certify(folder, 'elsewhere', 'ca')
    certify(folder, 'plain', 'ca')
    certify(folder, 'viewer', 'ca', 'UTF8String:Operator2')
    certify(folder, 'mistyped', 'ca', 'IA5String:Operator')
    for name, issuer in [('operator', 'ca'), ('expired', 'ca'), ('foreign', 'other')]:
        certify(folder, name, issuer, 'UTF8String:Operator')
    expire(folder, 'expired', 'ca')
    return folder


@pytest.fixture
def site(rig, authority):
    shutil.copytree(authority, rig.folder, dirs_exist_ok=True)
    return rig


def files(name, ca='ca'):
    return {'cert_file': f'{name}.crt', 'key_file': f'{name}.key', 'ca_file': f'{ca}.crt'}


def serve(rig, bus=None):
    return rig.start({'tank': bank()}, bus=bus, mqtt=False, tcp={'listen': 'none', 'tls': {
        'listen': f'127.0.0.1:{rig.tcp_port}', **files('server'), 'write_roles': ['Operator']}})


def context_for(rig, name=None, version=ssl.TLSVersion.TLSv1_3, ca='ca'):
    context = ssl.create_default_context(cafile=rig.folder / f'{ca}.crt')
    context.maximum_version = version
    if name:
        context.load_cert_chain(rig.folder / f'{name}.crt', rig.folder / f'{name}.key')
    return context


def connect(rig, context, **options):
    client = Scada(rig.tcp_port)
    client.socket = context.wrap_socket(client.socket, server_hostname='127.0.0.1', **options)
    rig.cleanup.callback(client.socket.close)
    return client


def test_pymodbus_and_mbpoll_read_and_write(site):
    async def talk():
        client = AsyncModbusTlsClient('127.0.0.1', site.tcp_port, ModbusSocketFramer,
                                      sslctx=context_for(site, 'operator'), timeout=PATIENCE,
                                      server_hostname='127.0.0.1')
        await client.connect()
        assert not (await client.write_register(10, 5, slave=1)).isError()
        registers = (await client.read_holding_registers(10, 2, slave=1)).registers
        await client.close()
        return registers

    serve(site)
    assert asyncio.run(talk()) == [5, 11]
    assert re.search(r'from Modbus TLS 127.0.0.1:\d+ \(operator, role Operator\): done',
                     site.gateway.log())

    port = free_port()
    site.spawn('socat', f'TCP-LISTEN:{port},bind=127.0.0.1,fork', f'OPENSSL:127.0.0.1:'
               f'{site.tcp_port},cert=operator.crt,key=operator.key,cafile=ca.crt', cwd=site.folder)
    until(lambda: listening(port))
    mbpoll = ['mbpoll', '-0', '-1', '-o', '10', '-r', '10', '-p', str(port), '127.0.0.1']
    subprocess.run([*mbpoll, '6'], check=True, capture_output=True)
    assert re.search(r'\[10\]:\s+6\n', subprocess.check_output(mbpoll, text=True))


@pytest.mark.parametrize('version', [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_who_is_refused_and_who_may_only_read(site, version):
    serve(site)
    for name, cause in [(None, 'it has shown no certificate'),
                        ('expired', 'certificate has expired'),
                        ('foreign', 'its certificate is not trusted')]:
        for _ in range(3):
            with pytest.raises(OSError):
                connect(site, context_for(site, name, version)).read(1, 10)
        site.gateway.said(cause)
    with pytest.raises(OSError):
        site.scada().read(1, 10)
    until(lambda: site.status()['modbus_tcp']['failed_handshakes'] == 10)
    assert site.gateway.log().count('no handshake with') == 4
    assert 'it does not speak TLS' in site.gateway.log()

    for name, outcome in [('viewer', 1), ('plain', 1), ('mistyped', 1), ('operator', 0)]:
        context = context_for(site, name, version)
        first = connect(site, context)
        assert (first.read(1, 11), first.write(1, 10, 5)) == ([11], outcome)
        resumed = connect(site, context, session=first.socket.session)
        assert resumed.socket.session_reused and resumed.write(1, 10, 5) == outcome
    assert len(site.writes()) == 2


def test_the_suites_and_versions_of_the_specification(site):
    certify(site.folder, 'server', 'ca', host='IP:127.0.0.1', key='rsa:2048')
    serve(site)

    def shakes_hands(*options):
        return subprocess.run(
            ['openssl', 's_client', '-connect', f'127.0.0.1:{site.tcp_port}', '-cert', 'plain.crt',
             '-key', 'plain.key', *options], cwd=site.folder, stdin=subprocess.DEVNULL,
            capture_output=True).returncode == 0
    assert shakes_hands('-tls1_2', '-cipher', 'ECDHE-RSA-AES128-GCM-SHA256', '-maxfraglen', '512')
    assert shakes_hands('-tls1_2', '-cipher', 'AES128-SHA256')
    assert not shakes_hands('-tls1_2', '-cipher', 'AES128-SHA')
    assert not shakes_hands('-tls1_1', '-cipher', 'ALL@SECLEVEL=0')
    site.gateway.said('it does not speak TLS 1.2 or later')


def test_stalled_handshakes_take_no_clients_place_and_pipelined_requests_are_all_answered(site):
    serve(site)
    site.config['modbus_tcp']['max_clients'] = 2
    site.reload()
    first = connect(site, context_for(site, 'viewer'))
    assert first.read(1, 11) == [11]
    for number in range(300):
        stalled = site.cleanup.enter_context(socket.create_connection(('127.0.0.1', site.tcp_port)))
        stalled.send(b'\x16\x03\x01\x02\x00\x01' * (number % 2))
    second = connect(site, context_for(site, 'viewer'))
    with site.gateway.not_spinning():
        for client in first, second:
            client.socket.sendall(client.frame(1, '03 000B 0001') * 400)
            assert {client.receive()[2] for _ in range(400)} == {'0302000B'}
        site.rounds('tank', 10)


def test_a_reload_reads_certificates_and_roles_anew(site):
    serve(site)
    old = connect(site, context_for(site, 'operator'))
    certify(site.folder, 'server', 'other', host='IP:127.0.0.1')
    site.config['modbus_tcp']['tls']['write_roles'] = ['Operator2']
    site.reload()
    assert (old.read(1, 11), old.write(1, 10, 5)) == ([11], 1)
    assert connect(site, context_for(site, 'viewer', ca='other')).write(1, 10, 5) == 0

    shutil.copy(site.folder / 'plain.key', site.folder / 'server.key')
    site.reload()
    assert 'not reloaded, and nothing is changed: cannot use' in site.gateway.log()
    assert connect(site, context_for(site, 'viewer', ca='other')).read(1, 11) == [11]

    certify(site.folder, 'server', 'ca', host='IP:127.0.0.1')
    shutil.copy(site.folder / 'other.crt', site.folder / 'ca.crt.new')
    site.config['modbus_tcp']['tls']['ca_file'] = 'ca.crt.new'
    site.reload()
    assert old.closed()
    assert connect(site, context_for(site, 'foreign')).read(1, 11) == [11]


def say_goodbye(connection):
    """Sends the alert that ends TLS, and does not wait for the peer's."""
    connection.setblocking(False)
    with pytest.raises(ssl.SSLWantReadError):
        connection.unwrap()


def test_a_write_is_dropped_if_its_client_has_said_goodbye(site):
    serve(site, bus={'timeout': '60s'})
    early, late = (connect(site, context_for(site, 'operator')) for _ in range(2))
    assert early.read(1, 11) == late.read(1, 11) == [11]
    with site.line_held(2):
        connect(site, context_for(site, 'viewer')).send(1, '03 0064 0001')
        until(lambda: site.status()['modbus_tcp']['forwarded'] == 1)
        late.send(1, '06 000A 0005')
        until(lambda: site.status()['modbus_tcp']['forwarded'] == 2)
        site.gateway.send(signal.SIGSTOP)
        early.send(1, '06 000A 0006')
        say_goodbye(early.socket), say_goodbye(late.socket)
        site.gateway.send(signal.SIGCONT)
        until(lambda: site.status()['modbus_tcp']['clients'] == 1)
    site.rounds('tank', 3)
    assert site.writes() == []


def secure_device(rig, name):
    """A device behind socat, which shows that certificate and wants one of `ca`."""
    port, plain = free_port(), serve_tcp(rig, {1: Registers(holding={10: [7, 8]})})
    rig.spawn('socat', f'OPENSSL-LISTEN:{port},bind=127.0.0.1,fork,cert={name}.crt,key={name}.key,'
              'cafile=ca.crt', plain.replace('tcp://', 'TCP:'), cwd=rig.folder)
    until(lambda: listening(port))
    return f'tls://127.0.0.1:{port}'


def test_a_tls_bus_polls_and_writes_and_says_why_it_cannot(site):
    good, misnamed = secure_device(site, 'server'), secure_device(site, 'elsewhere')
    cases = {'good': (good, files('operator'), None),
             'pinned': (misnamed, files('operator', 'elsewhere'), None),
             'misnamed': (misnamed, files('operator'), 'its certificate is for another host'),
             'untrusted': (good, files('operator', 'other'), 'its certificate is not trusted'),
             'anonymous': (good, {'ca_file': 'ca.crt'}, 'it wants a certificate'),
             'disliked': (good, files('foreign'), 'it has refused us')}
    site.configure({name: bank(bus=name) for name in cases}, tcp=False, buses={
        name: {'port': port, 'tls': tls, 'timeout': '10s', 'in_flight': 2}
        for name, (port, tls, _) in cases.items()})
    site.config['buses']['disliked'].update(in_flight=1, disconnect_after=0)
    site.save(), site.start_broker(), site.start_gateway()
    for name, (_, _, cause) in cases.items():
        if cause:
            until(lambda: re.search(f'{name}: .*{cause}', site.gateway.log()), cause)
        else:
            site.mqtt.values(name, b=8)
            assert site.mqtt.set(name, 'a', 9)['values'] == {'a': 9}
    assert site.gateway.log().count('is not trusted') == 1
    assert 'connect_delay' not in site.gateway.log()

    certify(site.folder, 'foreign', 'ca')
    site.reload()
    site.mqtt.values('disliked', b=8)
    assert site.mqtt.never_offline('good')

    (site.folder / 'foreign.key').unlink()
    site.reload()
    assert 'not reloaded, and nothing is changed: cannot read' in site.gateway.log()
    assert site.mqtt.set('disliked', 'a', 3)['ok']
    site.gateway.stop()
    assert rtugate('run', site.path).returncode == 2


def test_https(site):
    port = free_port()
    (site.folder / 'token').write_text('secret\n')
    many = {'r{n}': {'for': {'n': '0-199'}, 'register': 'n', 'access': 'rw',
                     'description': 'x' * 2000}}
    site.start({'tank': bank(points=many, interval='1s')}, mqtt=False, http={
        'listen': f'127.0.0.1:{port}', 'token_file': 'token',
        'tls': {'cert_file': 'server.crt', 'key_file': 'server.key'}})

    def fetch(path, body=None, token='secret', ca='ca'):
        request = urllib.request.Request(f'https://127.0.0.1:{port}{path}', body,
                                         {'Authorization': f'Bearer {token}'})
        opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}),
            urllib.request.HTTPSHandler(context=context_for(site, ca=ca)))
        with opener.open(request, timeout=PATIENCE) as reply:
            return reply.read()

    descriptors = site.gateway.descriptors()
    assert b'<html' in fetch('/')
    assert len(json.loads(fetch('/api/devices/tank'))['meta']['points']) == 200
    assert json.loads(fetch('/api/devices/tank/set/r10', b'5'))['ok']
    assert re.search(r'from HTTP 127.0.0.1:\d+, set r10: done', site.gateway.log())
    with pytest.raises(urllib.error.HTTPError, match='401'):
        fetch('/api/devices/tank/set/r10', b'6', token='wrong')
    with socket.create_connection(('127.0.0.1', port)) as plain:
        plain.sendall(b'GET / HTTP/1.0\r\n\r\n')
        site.gateway.said('it does not speak TLS')

    # The alert must not make a write look new that has waited for longer than a write may.
    waiting = http.client.HTTPSConnection('127.0.0.1', port, context=context_for(site))
    waiting.request('GET', '/healthz'), waiting.getresponse().read()
    site.gateway.send(signal.SIGSTOP)
    waiting.request('POST', '/api/devices/tank/set/r10', b'7', {'Authorization': 'Bearer secret'})
    time.sleep(5.1)
    say_goodbye(waiting.sock)
    site.gateway.send(signal.SIGCONT)
    site.gateway.said('it was held up on its way here')
    waiting.close()

    certify(site.folder, 'server', 'other', host='IP:127.0.0.1')
    site.reload()
    assert fetch('/healthz', ca='other') == b'ok\n'
    # libmicrohttpd keeps two of its own.
    until(lambda: site.gateway.descriptors() <= descriptors + 2)
