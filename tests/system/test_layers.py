"""tests/layers.py, on small trees that break one rule each."""

import json
import runpy
import subprocess

import pytest

from rig import ROOT

find_faults = runpy.run_path(str(ROOT / 'tests/layers.py'))['find_faults']


def calls(caller, callee):
    """With no include, so that only the built object shows it."""
    return f'void {callee}(void); void {caller}(void) {{ {callee}(); }}\n'


def circle(names, comment=''):
    return {f'base/{name}.c': comment + calls(name, names[i - 1]) for i, name in enumerate(names)}


def faults_of(folder, files):
    source, objects = folder / 'src', []
    for name, text in files.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text)
    for name in files:
        if name.endswith('.c'):
            objects.append({'file': f'src/{name}', 'output': f'{len(objects)}.o'})
            subprocess.run(['cc', '-Isrc', '-c', f'src/{name}', '-o', objects[-1]['output']],
                           cwd=folder, check=True)
    (folder / 'compile_commands.json').write_text(json.dumps(objects))
    return find_faults(source, folder)


REASON = '/* These call each other, being one state machine. */\n'
CASES = {
    'a call down': ({'wire/a.c': calls('a', 'b'), 'base/b.c': 'void b(void) {}'}, []),
    'a call up': ({'base/a.c': calls('a', 'b'), 'wire/b.c': 'void b(void) {}'},
                  ['base/a.c: uses wire/b.c, which is not below it']),
    'an include up': ({'field/bus/a.h': '#include "field/poll/b.h"', 'field/poll/b.h': ''},
                      ['field/bus/a.h: includes field/poll/b.h, which is not below it']),
    'one interface calls another': (
        {'serve/mqtt/a.c': calls('a', 'b'), 'serve/http/b.c': 'void b(void) {}'},
        ['serve/mqtt/a.c: uses serve/http/b.c, which is not below it']),
    'an interface sees a bus': (
        {'serve/mqtt/a.c': '#include "field/bus/bus.h"', 'field/bus/bus.h': ''},
        ['serve/mqtt/a.c: includes field/bus/bus.h, which the interfaces may not see']),
    'a small circle with its reason': (circle('abc', REASON), []),
    'a small circle without': (
        circle('ab'),
        ['base/a.c, base/b.c: a circle, and no comment says why they "call each other"']),
    'a large circle': (circle('abcd', REASON),
                       ['base/a.c, base/b.c, base/c.c, base/d.c: a circle of 4 files']),
    'a full folder': ({f'base/{n}.c': f'int v{n};' for n in range(16)},
                      ['base: has 16 C files; split it']),
    'an unknown folder': ({'extra/a.h': ''}, ['extra: has no place in BELOW']),
}


@pytest.mark.parametrize('case', CASES)
def test_the_check_of_the_layers_finds(tmp_path, case):
    files, expected = CASES[case]
    assert faults_of(tmp_path.resolve(), files) == expected
