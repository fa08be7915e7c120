# One library a layer, each built on those before it.
includes = include_directories('.')

base = declare_dependency(
  include_directories: includes,
  dependencies: [libsystemd, threads],
  link_with: static_library('base',
    'base/arena.c', 'base/buf.c', 'base/date.c', 'base/log.c', 'base/log_limit.c', 'base/loop.c',
    'base/net.c', 'base/text.c', 'base/timer.c', 'base/util.c', 'base/work.c',
    dependencies: [libsystemd, threads]))

wire = declare_dependency(
  dependencies: [base, libmodbus],
  link_with: static_library('wire',
    'wire/ascii.c', 'wire/framing.c', 'wire/head.c', 'wire/mbap.c', 'wire/pdu.c', 'wire/reply.c',
    'wire/rtu.c', 'wire/shimaden.c',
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
    'config/load.c', 'model/decimal.c', 'config/document.c', 'model/expr.c', 'model/expr_parse.c',
    'config/load_bus.c', 'config/load_command.c', 'config/load_interfaces.c', 'config/load_maps.c',
    'config/load_names.c', 'config/load_point.c', 'config/load_points.c', 'config/load_profile.c',
    'config/load_step.c', 'model/look.c', 'model/plan.c', 'model/profile.c', 'config/reader.c',
    'model/value.c',
    dependencies: [wire, libyaml, libm]))

field = declare_dependency(
  dependencies: model,
  link_with: static_library('field',
    'field/job/arguments.c', 'field/bus/bus.c', 'points/checks.c', 'field/bus/counters.c', 'field/device.c',
    'field/diagnosis.c', 'field/bus/fence.c', 'field/poll/cache.c', 'field/job/jobs.c', 'field/job/failure.c',
    'field/job/job.c', 'field/bus/ledger.c', 'field/bus/line.c', 'field/plant.c', 'field/poll/poller.c',
    'field/port/port.c', 'field/bus/queue.c', 'field/job/raw_stop.c', 'field/poll/recent.c', 'field/poll/refusal.c',
    'field/bus/schedule.c', 'field/job/script.c', 'field/job/seen_ids.c', 'field/port/serial.c', 'field/poll/source.c',
    'field/job/motion.c',
    dependencies: model))

subdir('serve/http/page')
page_files = custom_target('page_files',
  input: page_sources,
  output: 'page_files.c',
  command: [embed, 'page_files', '', '@INPUT@'],
  capture: true)

serve_needs = [field, libmosquitto, jsonc, sqlite, microhttpd]
serve = declare_dependency(
  dependencies: serve_needs,
  link_with: static_library('serve', page_files,
    'serve/control/control.c', 'serve/control/verbs.c', 'serve/mqtt/discovery.c', 'serve/emit.c',
    'serve/gateway.c', 'serve/http/http.c', 'serve/http/call.c', 'serve/http/routes.c', 'base/listener.c',
    'serve/http/metrics.c', 'serve/mqtt/mqtt.c', 'serve/mqtt/clearing.c', 'serve/mqtt/commands.c',
    'serve/mqtt/publisher.c', 'serve/mqtt/connect.c', 'serve/mqtt/link.c', 'serve/mqtt/outbox.c',
    'serve/payload.c', 'serve/render.c', 'serve/report.c', 'serve/secret.c', 'serve/control/locator.c',
    'serve/mqtt/spool.c', 'serve/mqtt/spool_file.c', 'serve/modbus/map.c', 'serve/modbus/query.c',
    'serve/modbus/server.c', 'serve/traffic.c',
    dependencies: serve_needs))

demo_files = custom_target('demo_files',
  input: files('../conf/demo.yaml'),
  output: 'demo_files.c',
  command: [embed, 'demo_files', '', '@INPUT@'],
  capture: true)

subdir('import')
rtugate = executable('rtugate', demo_files, csv_sources,
  'cli/check.c', 'cli/common/child.c', 'cli/common/columns.c', 'cli/demo.c', 'cli/demo_view.c', 'cli/get.c',
  'cli/main.c', 'cli/monitor.c', 'cli/prober.c', 'cli/profiles.c', 'cli/common/remote.c', 'cli/run.c',
  'cli/scan.c', 'cli/set.c', 'cli/status.c',
  dependencies: serve,
  install: true)

subdir('sim')
