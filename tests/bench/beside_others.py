"""The rows for other masters, and for TLS. Each gives (row, what, target, figure, met)."""

import signal
import time
from statistics import median, quantiles

from certificates import certify
from measuring import TOOLS, a_rig, alone, clients, registers, start_line
from on_the_wire import silence
from rig import free_port, until
from wire import End, Wire, rtu

UNITS = range(1, 9)


def eight_devices(rig, baud, count=10, **keys):
    rig.configure({f'd{n}': registers(count, address=n, **keys) for n in UNITS}, bus={'baud': baud},
                  mqtt=False)
    start_line(rig)
    return rig.config


def scan_time(**bus):
    """Of a client that reads each unit twice a second."""
    with a_rig() as rig:
        config = eight_devices(rig, 19200)
        config['devices'] = {}
        config['buses']['line1'].update(transparent=True, **bus)
        rig.save(), rig.start_gateway()
        scada, times = rig.scada(), []
        for _ in range(16):
            start = time.monotonic()
            assert all(scada.read(unit, 0, 10) == list(range(10)) for unit in UNITS)
            times.append(time.monotonic() - start)
            time.sleep(0.5 - times[-1])
        return median(times[4:])


def learned_scan():
    forwarded, learned = scan_time(), scan_time(learn=True)
    yield (15, 'A scan of eight unlisted units at 19200 baud: forwarded, to learned', '50',
           f'{forwarded / learned:.0f}: {1000 * forwarded:.0f} ms and {1000 * learned:.2f}',
           forwarded / learned >= 50)


def listening():
    with a_rig() as rig:
        config = eight_devices(rig, 115200, 2, timing={'reply': '1750us'})
        ours, theirs = Wire(rig, 2, rig.folder / 'line1').paths
        config['buses']['line1'].update(port=ours, listen_only=True)
        rig.save(), rig.start_gateway()
        until(lambda: rig.status()['buses'][0]['open'])
        master = rig.spawn(TOOLS / 'bare_master', theirs, round(silence(115200) * 1e6), 2)
        time.sleep(10)
        master.stop(signal.SIGKILL)
        time.sleep(0.3)
        made, heard = rig.sim.stats()['replies'], rig.status()['buses'][0]['exchanges']['ok']
    yield (16, 'Exchanges missed while listening to a full line at 115200 baud', 'none',
           f'{made - heard} of {made:,}', made == heard)


def serial_slave():
    with a_rig() as rig:
        plc = End(rig)
        config = eight_devices(rig, 19200)
        config['modbus_rtu'] = {'plc': {'port': plc.path, 'baud': 19200, 'units': [1]}}
        rig.save(), rig.start_gateway(), rig.await_device('d1')
        delays = []
        for _ in range(1000):
            time.sleep(0.003)
            sent = time.monotonic()
            plc.send(rtu('01 03 0000 0002'))
            first = plc.take(1)
            delays.append(1000 * (time.monotonic() - sent - silence(19200)))
            assert first + plc.take(8) == rtu('01 03 04 0000 0001')
    most = quantiles(delays, n=100)[98]
    yield (17, "End of the frame gap to the serial slave's cached reply", '1 ms; none early',
           f'{median(delays):.2f} ms; 99 in 100 within {most:.2f}; the soonest {min(delays):.2f}',
           most <= 1 and min(delays) >= 0)


def reads_over_tls():
    with a_rig() as rig, a_rig() as without:
        port = free_port()
        certify(rig.folder, 'ca'), certify(rig.folder, 'own', 'ca', host='IP:127.0.0.1')
        files = [str(rig.folder / name) for name in ('ca.crt', 'own.crt', 'own.key')]
        tls = {'listen': f'127.0.0.1:{port}',
               **dict(zip(('ca_file', 'cert_file', 'key_file'), files))}
        for each, tcp in (rig, {'tls': tls}), (without, {}):
            each.configure({'d1': registers(10, address=1, interval='1h')}, mqtt=False, tcp=tcp)
            start_line(each), alone(each.start_gateway()), each.await_device('d1')
        turns = [(clients(port, 32, 0.4, *files), clients(rig.tcp_port, 32, 0.4),
                  clients(without.tcp_port, 32, 0.4)) for _ in range(15)]
    secure, kept = (median(turn[i] / turn[i + 1] for turn in turns) for i in (0, 1))
    yield (18, 'Cached reads over TLS, 32 clients, to plain ones', '0.5',
           f'{secure:.2f}, at {median(turn[0] for turn in turns) / 0.4:,.0f} a second',
           secure >= 0.5)
    yield (18, 'Plain cached reads with TLS on, to those with it off', '0.97', f'{kept:.2f}',
           kept >= 0.97)
