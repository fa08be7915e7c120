"""The live page in headless Chromium. A browser is slow to start, so each test is long."""

import functools
import http.server
import os
import shutil
import signal
import threading

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from rig import PATIENCE, bank, device, free_port, until

TOKEN = 'a+secret/of=the-test'


class Page:
    """Elements are named by CSS selectors. Only what is visible counts."""

    def __init__(self, driver):
        self.driver = driver
        self.run = driver.execute_script

    def all(self, selector, member='innerText'):
        return self.run('return [...document.querySelectorAll(arguments[0])]'
                        '.filter(e => e.checkVisibility())'
                        '.map(e => arguments[1] ? e[arguments[1]] : e)', selector, member)

    def find(self, selector):
        return until(lambda: self.all(selector, None), selector)[0]

    def shows(self, selector, text):
        try:
            until(lambda: any(text in each for each in self.all(selector)))
        except AssertionError:
            raise AssertionError(f'{selector} stays at {self.all(selector)}') from None

    def reads(self, point, text):
        until(lambda: self.all(f'[data-point="{point}"] .reading') == [text], f'{point} at {text}')

    def ready(self, selector):
        element = self.find(f'[data-link=live] {selector}:not([aria-disabled=true])')
        self.run('arguments[0].scrollIntoView({block: "center"})', element)
        return element

    def click(self, selector):
        self.ready(selector).click()

    def type(self, selector, *keys):
        self.find(selector).clear()
        self.find(selector).send_keys(*keys)

    def go(self, fragment):
        self.run('location.hash = arguments[0]', fragment)

    def fill(self, command, **arguments):
        self.click(f'[data-command={command}]')
        for name, text in arguments.items():
            self.type(f'[data-call={command}] [name={name}]', text)

    def call(self, command):
        self.fill(command)
        self.click(f'[data-call={command}] .primary')
        self.shows(f'[data-call={command}] .result', 'Done')

    def set(self, point, text, result):
        row = f'[data-point="{point}"]'
        if not self.all(f'{row} input'):
            self.click(f'{row} .chip')
        self.type(f'{row} input', text)
        self.click(f'{row} .primary')
        self.shows(f'{row} .result', result)

    def rounds(self, count):
        """Waits until the page has refreshed so many more times."""
        self.run('performance.clearResourceTimings()')
        until(lambda: count < self.run('return performance.getEntriesByType("resource")'
                                       '.filter(e => e.name.endsWith("/status")).length'))

    def narrow(self):
        self.driver.execute_cdp_cmd('Emulation.setDeviceMetricsOverride', {
            'width': 360, 'height': 740, 'deviceScaleFactor': 1, 'mobile': False})

    def overflow(self):
        return self.run('const e = document.documentElement; return e.scrollWidth - e.clientWidth')


@pytest.fixture
def page():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which('chromium')
    for flag in ('headless', 'disable-gpu', 'disable-quic', 'no-first-run', 'disable-sync',
                 'disable-background-networking', 'disable-component-update', 'no-proxy-server',
                 'disable-dev-shm-usage', 'window-size=1280,900',
                 'host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'):
        options.add_argument(f'--{flag}')
    if os.geteuid() == 0:
        options.add_argument('--no-sandbox')
    options.set_capability('goog:loggingPrefs', {'browser': 'ALL'})
    service = Service(shutil.which('chromedriver'), port=free_port())
    with webdriver.Chrome(service=service, options=options) as driver:
        driver.set_script_timeout(PATIENCE)
        yield Page(driver)
        # Neither a script's error, nor anything that the page's own policy had to block.
        assert [entry['message'] for entry in driver.get_log('browser')
                if 'Uncaught' in entry['message'] or 'default-src' in entry['message']] == []


def start(rig, devices, token=True, **options):
    """Returns the page's address."""
    section = {'listen': f'127.0.0.1:{free_port()}'}
    if token:
        path = rig.folder / 'token'
        path.touch(0o600)
        path.write_text(TOKEN + '\n')
        section['token_file'] = str(path)
    rig.start(devices, http=section, mqtt=False, **options)
    return f'http://{section["listen"]}/'


def test_it_shows_the_plant_as_it_is_and_says_when_it_cannot(rig, page):
    name, markup = '<img src=x onerror=alert(1)> 50%?&', '<b>bold<i>'
    points = {
        'z': {'register': 10, 'unit': markup, 'access': 'rw'},
        '1': {'register': 11, 'invalid': {0x7FFF: 'over_range'}, 'assumed': markup},
        '__proto__': {'register': 12},
        markup: {'register': 13, 'enum': {13: '<u>label'}},
        'text': {'register': 20, 'type': 'string', 'length': 4},
        'count': {'register': 30, 'type': 'u64'},
    }
    url = start(rig, {name: bank(1, points=points), 'pump': bank(2, timeout='200ms')}, token=False)
    rig.sim.command('poke pump 10 4711')
    poke = f'poke "{name}"'
    rig.sim.command(f'{poke} 20 0x3C69 0x6D67 0x3E78 0x7878')
    rig.sim.command(f'{poke} 30 0xFFFF 0xFFFF 0xFFFF 0xFFFD')
    page.narrow()
    page.driver.get(url)

    # Values move, and a dead device shows no value but its diagnosis.
    pump = '[data-device=pump]'
    page.shows(f'{pump} [data-lead=a]', '4711')
    rig.sim.command('poke pump 10 4712')
    page.shows(f'{pump} [data-lead=a]', '4712')
    rig.sim.command('dead pump')
    page.shows(f'{pump} .health', 'offline')
    page.shows(f'{pump} [data-lead=a] .reading', '— offline')
    page.shows('#diagnoses', 'pump: no reply in 200 ms; check wiring')
    page.shows('.tiles', '1 of 2')
    assert page.all('.card h3') == [name, 'pump']
    assert page.all('main :is(img, b, i, u)') == [] and page.overflow() == 0

    page.click('#to-traffic')
    page.shows('.exchange .who', name)
    page.click('.check input')
    page.shows('.exchange', 'timeout')
    assert 'ok' not in page.all('.exchange .outcome')
    assert page.all('main :is(img, b, i, u)') == [] and page.overflow() == 0

    # Text stays text, numbers keep their digits, and points their order. The pump stays dead: if
    # its diagnosis went away, the card would move from under the click.
    page.click('#to-overview')
    page.click('.card a')
    page.reads('count', '18446744073709551613')
    page.reads('text', '<img>xxx')
    page.reads('z', f'10 {markup}')
    page.reads(markup, '<u>label')
    rig.sim.command(f'{poke} 11 0x7FFF')
    page.reads('1', '— over_range')
    assert page.all('h1') == [name]
    assert page.all('.row .name bdi') == list(points)
    assert page.all('.row .assumed') == ['assumed']
    assert page.all('main :is(img, b, i, u)') == [] and page.overflow() == 0

    # The gateway has no token, so there is nothing to press.
    page.shows('.notice', 'read-only')
    assert page.all('button') == []

    def struck_out():
        return page.run('return getComputedStyle(document.querySelector(".row .value"))'
                        '.textDecorationLine') == 'line-through'

    rig.gateway.stop(signal.SIGKILL)
    page.shows('#lost', 'No contact with the gateway')
    assert struck_out()
    rig.sim.command(f'{poke} 12 99')
    rig.start_gateway()
    page.reads('__proto__', '99')
    until(lambda: not page.all('#lost') and not struck_out(), 'the page to be live again')


def test_its_forms_write_what_was_asked_once_and_nothing_else(rig, page):
    points = {'count': {'register': 30, 'type': 'u64', 'access': 'rw'},
              'limit': {'register': 40, 'scale': 0.1, 'unit': 'm', 'access': 'rw', 'max': 9.5}}
    commands = {'wipe': {'confirm': True, 'steps': [{'write': 50, 'value': 0}]}}
    url = start(rig, {**device('axis'), 'tank': bank(2, points=points, commands=commands)},
                bus={'baud': 115200})
    page.narrow()
    page.driver.get(f'{url}#token={TOKEN}')
    page.click('[data-device=axis] a')
    assert page.driver.current_url == f'{url}#device=axis'

    page.call('take_control')
    page.fill('home')
    page.click('[data-call=home] .primary')
    page.shows('[data-call=home] .result.bad', 'the servo is off')
    page.call('servo_on')
    page.call('home')
    assert rig.sim.peek('axis', 0x9005)[0] & 0x10  # homed, since the page waits
    before = len(rig.writes())
    page.fill('move_by', distance='12.5', speed='100', acceleration='.3' + Keys.ENTER)
    page.type('.points [type=search]', 'position', Keys.ENTER)
    page.rounds(1)
    assert page.all('[data-call=move_by] input', 'value') == ['12.5', '100', '.3', '', '']
    assert len(rig.writes()) == before and page.overflow() == 0
    webdriver.ActionChains(page.driver).double_click(
        page.ready('[data-call=move_by] .primary')).perform()
    page.reads('position', '12.5 mm')
    page.click('[data-call=stop] button')
    page.shows('[data-call=stop] .result', 'Done')
    assert [pdu[:6] for pdu in rig.writes('pdu')[before:]] == ['109900', '05042C']

    page.fill('read_entry', number='2')
    page.click('[data-call=read_entry] .primary')
    page.shows('[data-call=read_entry] .result', 'position = 40 mm')

    page.go('device=tank')
    before = len(rig.writes())
    page.set('limit', '1,5', 'must be a number')
    page.set('limit', '9.6', '9.5 m')
    assert page.all('.result.bad') and len(rig.writes()) == before
    page.set('count', '18446744073709551613', 'count = 18446744073709551613')
    assert rig.sim.peek('tank', 30, 4) == [0xFFFF, 0xFFFF, 0xFFFF, 0xFFFD]

    page.fill('wipe')
    page.click('[data-call=wipe] .primary')
    yes = page.ready('.question .urgent')
    assert rig.sim.peek('tank', 50) == [50]
    yes.click()
    page.shows('[data-call=wipe] .result', 'Done')
    assert rig.sim.peek('tank', 50) == [0]

    # Locked, it asks for the token, and giving that is no order to write.
    page.click('#lock')
    page.set('limit', '2.5', 'needs the token')
    page.type('#token', TOKEN, Keys.ENTER)
    page.rounds(1)
    assert rig.sim.peek('tank', 40) == [40]
    page.click('[data-point=limit] .primary')
    page.reads('limit', '2.5 m')
    assert rig.sim.peek('tank', 40) == [25] and len(rig.writes()) == before + 3


def test_a_page_from_another_origin_can_neither_read_nor_write(rig, page):
    url = start(rig, {'tank': bank()})
    site = rig.folder / 'site'
    site.mkdir()
    (site / 'index.html').write_text('<!doctype html><title>Another site</title>')
    server = http.server.ThreadingHTTPServer(('127.0.0.1', free_port()), functools.partial(
        http.server.SimpleHTTPRequestHandler, directory=site))
    threading.Thread(target=server.serve_forever, args=(0.05,)).start()
    rig.cleanup.callback(server.server_close)
    rig.cleanup.callback(server.shutdown)

    def fetch(path, **options):
        return page.run('return fetch(...arguments).then(r => r.text(), () => null)',
                        url + path, options)

    write = {'method': 'POST', 'body': '{"value": 7}'}
    bearer = {'Authorization': f'Bearer {TOKEN}'}

    # Even with the token, and though the user has unlocked the real page in this tab.
    page.driver.get(f'{url}#token={TOKEN}')
    page.shows('#lock', 'Lock')
    page.driver.get(f'http://127.0.0.1:{server.server_port}/')
    assert page.driver.title == 'Another site'
    for path in ('api/status', 'api/devices', 'api/devices/tank', 'api/traffic', 'metrics'):
        assert (fetch(path), fetch(path, mode='no-cors')) == (None, None)
    assert fetch('api/devices/tank/set/a', **write, headers=bearer) is None
    assert fetch('api/devices/tank/set/a', **write, mode='no-cors', credentials='include') is None
    page.run('const frame = document.createElement("iframe"); frame.src = arguments[0];'
             'return new Promise(done => { frame.onload = () => done(); '
             'document.body.append(frame); })', url)
    page.driver.switch_to.frame(0)
    assert page.driver.find_elements(By.ID, 'view') == []
    page.driver.switch_to.default_content()
    assert rig.writes() == []

    # The same requests succeed from the gateway's own page.
    page.driver.get(url)
    assert '"tank"' in fetch('api/devices')
    assert '"ok":true' in fetch('api/devices/tank/set/a', **write, headers=bearer)
    assert rig.sim.peek('tank', 10) == [7]
