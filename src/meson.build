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

embed = find_program('embed.sh')
profiles = custom_target('profiles',
  input: files(
    '../conf/profiles/aichi-trx.yaml', '../conf/profiles/iai-rc.yaml',
    '../conf/profiles/shimaden-fp93.yaml', '../conf/profiles/toky-pid.yaml',
    '../conf/profiles/yokogawa-pr720.yaml'),
  output: 'profiles.c',
  command: [embed, 'builtin_profiles', '.yaml', '@INPUT@'],
  capture: true)

model = declare_dependency(
  dependencies: [wire, libyaml, libm],
  link_with: static_library('model', profiles,
    'model/config.c', 'model/decimal.c', 'model/document.c', 'model/expr.c', 'model/expr_parse.c',
    'model/load_command.c', 'model/load_faces.c', 'model/load_names.c', 'model/load_point.c',
    'model/load_points.c', 'model/load_profile.c', 'model/look.c', 'model/plan.c',
    'model/profile.c', 'model/reader.c', 'model/value.c',
    dependencies: [wire, libyaml, libm]))
