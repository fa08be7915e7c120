"""Fails if an include in src/ points up the layers, or from the daemon into the simulator."""

import re
import sys
from pathlib import Path

BELOW = {'base': [], 'wire': ['base'], 'model': ['base', 'wire'],
         'field': ['base', 'wire', 'model'], 'serve': ['base', 'wire', 'model', 'field'],
         'sim': ['base', 'wire', 'model'], 'cli': ['base', 'wire', 'model', 'field', 'serve']}

source = Path(__file__).parent.parent / 'src'
faults = []
for path in source.glob('*/**/*.[ch]'):
    layer = path.relative_to(source).parts[0]
    faults += [f'{path}: includes {other}/'
               for other in re.findall(r'^#include "(\w+)/', path.read_text(), re.M)
               if other != layer and other not in BELOW[layer]]
sys.exit('\n'.join(faults) or 0)
