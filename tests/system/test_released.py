"""What was written against a release, or stored by it, keeps working. Each folder of released/ has
that release's configs, those of its manual, its profiles and a spool that it wrote."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest

from rig import bank, rtugate, until

RELEASES = sorted((Path(__file__).parent / 'released').iterdir())
each_release = pytest.mark.parametrize('release', RELEASES, ids=lambda path: path.name)


@each_release
def test_its_configs_load(rig, release):
    texts = [path.read_text() for path in release.glob('*.yaml')]
    texts += (release / 'manual.yamls').read_text().split('---\n')
    assert len(texts) > 10
    for text in texts:
        rig.path.write_text(text)
        assert rtugate('check', rig.path).returncode == 0, text


@each_release
def test_its_profiles_load_and_their_names_stay(rig, release):
    variants = [(path, params) for path in sorted(release.glob('profiles/*.yaml'))
                for params in ([{'model': 'scon-cb', 'fan': True}, {'model': 'scon-press'}]
                               if path.stem == 'iai-rc' else [{}])]
    assert len(variants) > 5
    rig.configure({f'{age}{n}': {'address': 1 + 2 * n + (age == 'new'), 'params': params,
                                 'profile': path.stem if age == 'new' else str(path)}
                   for n, (path, params) in enumerate(variants) for age in ('old', 'new')})
    rig.start_broker(), rig.start_gateway()

    def names(device):
        meta = rig.mqtt.latest(f'{device}/meta')
        return {(name, each['kind'], each['access'], each['group'], each.get('unit'))
                for name, each in meta['points'].items()} | {
            (name, argument) for name, each in meta['commands'].items()
            for argument in ['', *each['args']]}
    for n in range(len(variants)):
        assert names(f'old{n}') - names(f'new{n}') == set()


@each_release
def test_its_spool_is_replayed_whole(rig, release):
    spool = rig.folder / 'state/spool.db'
    spool.parent.mkdir()
    shutil.copy(release / 'spool.db', spool)
    with contextlib.closing(sqlite3.connect(spool)) as database:
        stored = [row[0] for row in database.execute(
            'SELECT CAST(payload AS TEXT) FROM messages ORDER BY id')]
    rig.start({'tank': bank()})
    until(lambda: len(rig.mqtt.texts('tank/history')) >= len(stored) >= 20)
    assert rig.mqtt.texts('tank/history')[:len(stored)] == stored
