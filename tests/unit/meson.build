foreach name : ['base', 'config', 'expr', 'field', 'manuals', 'plan', 'scales', 'stalls', 'value',
                'wire']
  sources = ['test_' + name + '.c'] + (name in ['field', 'scales', 'stalls'] ? ['fake_line.c'] : [])
  test(name, executable('test_' + name, sources, dependencies: [field, cmocka]), timeout: 1800)
endforeach
