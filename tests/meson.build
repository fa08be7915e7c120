if get_option('tests')
  cmocka = dependency('cmocka', include_type: 'system')
  subdir('unit')
  # For the system tests. It is preloaded, so it must not need a sanitizer's runtime.
  shared_module('shim', 'system/shim.c', override_options: ['b_sanitize=none'])
endif

# Not built unless asked for, but known to clang-tidy.
if get_option('fuzz') or get_option('tests')
  subdir('fuzz')
endif
subdir('bench')
