"""The HTTP routes. The page itself is in test_page.py."""

import http.client
import json
import os
import signal
import socket
import subprocess

import pytest

from rig import PATIENCE, bank, device, free_port, until

TOKEN = {'Authorization': 'Bearer s3cret'}
ODD = 'a "b" \\ <c>'


def start(rig, devices, token=True):
    rig.http_port = free_port()
    (rig.folder / 'token').write_text('s3cret\n')
    rig.start(devices, http={'listen': f'127.0.0.1:{rig.http_port}', 'hosts': ['gw.example'],
                             **({'token_file': 'token'} if token else {})})


def fetch(rig, path, body=None, **headers):
    connection = http.client.HTTPConnection('127.0.0.1', rig.http_port, timeout=PATIENCE)
    connection.request('GET' if body is None else 'POST', path, body, headers)
    with connection.getresponse() as response:
        text = response.read().decode()
    connection.close()
    assert 'Access-Control-Allow-Origin' not in response.headers
    return response.status, json.loads(text) if 'json' in response.headers['Content-Type'] else text


def test_the_api_gives_devices_and_values(rig):
    start(rig, {ODD: bank(1), **{f'd{n}': bank(n, interval='1h') for n in range(2, 60)}})
    devices = fetch(rig, '/api/devices')[1]
    assert len(devices) == 59 and devices[0]['name'] == ODD
    assert all(each['values'] == {'a': 10, 'b': 11} and each['status'] == 'online'
               for each in devices)
    assert fetch(rig, '/api/devices/a%20%22b%22%20%5C%20%3Cc%3E')[1]['meta']['address'] == 1
    assert fetch(rig, '/api/devices/none')[0] == fetch(rig, '/none')[0] == 404
    assert fetch(rig, '/healthz') == (200, 'ok\n')
    traffic = fetch(rig, '/api/traffic')[1]
    assert until(lambda: fetch(rig, f'/api/traffic?after={traffic[-1]["number"]}')[1])[0][
        'number'] == traffic[-1]['number'] + 1


def test_metrics_pass_promtool_and_count(rig):
    start(rig, {ODD: bank(1), **device('oven')})
    scada = rig.scada()
    assert [scada.read(1, 10), scada.read(1, 100), scada.read(99, 1)] == [[10], [100], 0x0A]
    text = fetch(rig, '/metrics')[1]
    checked = subprocess.run(['promtool', 'check', 'metrics'], input=text, text=True,
                             capture_output=True)
    assert (checked.returncode, checked.stdout + checked.stderr) == (0, '')
    assert {'rtugate_point_value{device="oven",point="sv",unit="°C"} 180',
            r'rtugate_device_online{bus="line1",device="a \"b\" \\ <c>"} 1',
            'rtugate_tcp_requests_total{answer="cached"} 1', 'rtugate_tcp_clients 1',
            'rtugate_tcp_requests_total{answer="forwarded"} 1',
            'rtugate_mqtt_connected 1'} <= set(text.splitlines())
    assert 'point="step"' not in text


@pytest.mark.parametrize('listen', ['{}', ':{}'])
def test_a_port_alone_stays_on_loopback(rig, listen):
    port = free_port()
    rig.configure({}, mqtt=False, http={'listen': listen.format(port)})
    rig.start_gateway().said(f'HTTP listens on 127.0.0.1:{port}')


def test_it_is_read_only_without_a_token_file(rig):
    start(rig, {'tank': bank()}, token=False)
    for headers in ({}, TOKEN, {'Authorization': 'Bearer '}):
        assert fetch(rig, '/api/devices/tank/set/a', '1', **headers)[0] == 403
    assert rig.writes() == []


def test_a_write_needs_the_token_and_our_own_origin(rig):
    start(rig, {'tank': bank()})
    path = '/api/devices/tank/set/a'
    for headers, status in [({}, 401), ({'Authorization': 'Bearer s3cre'}, 401),
                            ({'Authorization': 'Bearer s3crets3cret'}, 401),
                            ({**TOKEN, 'Origin': 'http://other.example'}, 403),
                            ({**TOKEN, 'Origin': 'null'}, 403),
                            ({**TOKEN, 'Host': 'rebound.example'}, 403)]:
        assert fetch(rig, path, '1', **headers)[0] == status
    assert fetch(rig, '/api/devices', Host='rebound.example:80')[0] == 403
    assert fetch(rig, '/api/devices', Host='GW.example:80')[0] == 200
    assert fetch(rig, path, '-1', **TOKEN)[0] == 400
    assert fetch(rig, path, '1', **TOKEN, **{'Rtugate-Uptime': '9999'})[1]['error'] == 'expired'
    assert fetch(rig, path + 'x', '1', **TOKEN)[0] == fetch(rig, path, **TOKEN)[0] == 404
    assert rig.writes() == []

    body = '{"value": 5, "id": "x"}'
    assert fetch(rig, path, body, **TOKEN) == (200, {'id': 'x', 'ok': True, 'values': {'a': 5}})
    assert fetch(rig, path, body, **TOKEN)[1]['error'] == 'duplicate'
    assert rig.writes('pdu') == ['06000A0005'] and 'from HTTP 127.0.0.1:' in rig.gateway.log()


def test_slow_and_oversized_requests_hold_up_nothing(rig):
    start(rig, {'tank': bank()})
    for _ in range(80):
        slow = rig.cleanup.enter_context(socket.create_connection(('127.0.0.1', rig.http_port)))
        slow.sendall(b'GET /metrics HTTP/1.1\r\nHo')
    with rig.gateway.not_spinning():
        rig.rounds('tank', 10)
    assert fetch(rig, '/healthz')[0] == 200
    assert fetch(rig, '/api/devices/tank/set/a', '', **TOKEN, **{'Content-Length': 10 ** 9})[
        0] == 413
    with socket.create_connection(('127.0.0.1', rig.http_port), PATIENCE) as endless:
        with pytest.raises(ConnectionError):
            endless.sendall(b'GET / HTTP/1.1\r\nX: ')
            for _ in range(10000):
                endless.sendall(b'x' * 65536)
    rig.rounds('tank', 3)
    assert rig.status()['devices'][0]['exchanges']['timeout'] == 0


def test_a_scrape_that_a_reload_overtakes_fails_rather_than_repeat_series(rig):
    port = free_port()
    rig.configure({f'{"d" * 120}{bus}-{n}': {'bus': bus, 'address': n}
                   for bus in 'abcdefghijklmnop' for n in range(1, 250)}, mqtt=False, tcp=False,
                  buses={bus: {'port': str(rig.folder / bus)} for bus in 'abcdefghijklmnop'},
                  http={'listen': port}).start_gateway()
    connection = http.client.HTTPConnection('127.0.0.1', port, timeout=PATIENCE)
    connection.request('GET', '/metrics')
    with connection.getresponse() as response:  # too long for the sockets' buffers
        rig.reload()
        with pytest.raises((http.client.IncompleteRead, ConnectionError)):
            response.read()


def test_shutdown_with_a_request_waiting_is_clean(rig):
    start(rig, device('axis'))
    rig.power_axis()
    connection = http.client.HTTPConnection('127.0.0.1', rig.http_port, timeout=PATIENCE)
    connection.request('POST', '/api/devices/axis/call/jog', '{"direction": "back", "duration": 5}',
                       TOKEN)
    until(lambda: '050417FF00' in rig.writes('pdu'))
    rig.sim.command('dead axis')
    assert rig.gateway.stop() == 0
    assert 'check the machine' in rig.gateway.log()


@pytest.mark.parametrize('path', ['/metrics', '/api/status'])
def test_shutdown_is_clean_while_reports_of_all_interfaces_are_asked_for(rig, path):
    start(rig, {'d': bank(1)})
    request = f'GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n'.encode()
    with socket.create_connection(('127.0.0.1', rig.http_port), PATIENCE) as client:
        client.sendall(request)
        assert client.recv(12, socket.MSG_WAITALL) == b'HTTP/1.1 200'
        # It finds the requests and the signal together.
        rig.gateway.send(signal.SIGSTOP)
        os.waitpid(rig.gateway.process.pid, os.WUNTRACED)
        rig.gateway.send(signal.SIGTERM)
        client.sendall(100 * request)
        rig.gateway.send(signal.SIGCONT)
        assert rig.gateway.process.wait(PATIENCE) == 0
    rig.mqtt.status('d/status', 'offline')
