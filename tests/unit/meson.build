on_a_fake_line = ['axis', 'field', 'mixed', 'oddities', 'routines', 'scales', 'stalls']
alone = ['base', 'config', 'expr', 'listening', 'manuals', 'plan', 'points', 'read', 'value', 'wire']
foreach name : alone + on_a_fake_line
  sources = ['test_' + name + '.c'] + (name in on_a_fake_line ? ['fake_line.c'] : [])
  sources += name == 'listening' ? ['other_master.c'] : []
  test(name, executable('test_' + name, sources, dependencies: [field, sim_devices, cmocka]),
    timeout: 1800)
endforeach
