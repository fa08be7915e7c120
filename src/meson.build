# One library a layer, each built on those before it.
includes = include_directories('.')

base = declare_dependency(
  include_directories: includes,
  dependencies: [libsystemd, threads],
  link_with: static_library('base',
    'base/arena.c', 'base/buf.c', 'base/log.c', 'base/loop.c', 'base/net.c', 'base/text.c',
    'base/timer.c', 'base/util.c', 'base/work.c',
    dependencies: [libsystemd, threads]))

wire = declare_dependency(
  dependencies: [base, libmodbus],
  link_with: static_library('wire',
    'wire/ascii.c', 'wire/framing.c', 'wire/mbap.c', 'wire/pdu.c', 'wire/reply.c', 'wire/rtu.c',
    'wire/shimaden.c',
    dependencies: [base, libmodbus]))
