on_a_fake_line = ['axis', 'field', 'scales', 'stalls']
foreach name : ['base', 'config', 'expr', 'manuals', 'plan', 'value', 'wire'] + on_a_fake_line
  sources = ['test_' + name + '.c'] + (name in on_a_fake_line ? ['fake_line.c'] : [])
  test(name, executable('test_' + name, sources, dependencies: [field, sim_devices, cmocka]),
    timeout: 1800)
endforeach
