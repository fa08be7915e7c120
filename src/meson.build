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
    'model/config.c', 'model/decimal.c', 'model/document.c', 'model/expr.c', 'model/expr_parse.c',
    'model/load_bus.c', 'model/load_command.c', 'model/load_faces.c', 'model/load_maps.c',
    'model/load_names.c', 'model/load_point.c', 'model/load_points.c', 'model/load_profile.c',
    'model/load_step.c', 'model/look.c', 'model/plan.c', 'model/profile.c', 'model/reader.c',
    'model/value.c',
    dependencies: [wire, libyaml, libm]))

field = declare_dependency(
  dependencies: model,
  link_with: static_library('field',
    'field/arguments.c', 'field/bus.c', 'field/checks.c', 'field/counters.c', 'field/device.c',
    'field/diagnosis.c', 'field/fence.c', 'field/image.c', 'field/job.c', 'field/job_blame.c',
    'field/job_run.c', 'field/ledger.c', 'field/line.c', 'field/plant.c', 'field/poll.c',
    'field/port.c', 'field/queue.c', 'field/raw_stop.c', 'field/recent.c', 'field/refusal.c',
    'field/schedule.c', 'field/script.c', 'field/seen_ids.c', 'field/serial.c', 'field/source.c',
    'field/under_way.c',
    dependencies: model))

subdir('serve/page')
page_files = custom_target('page_files',
  input: page_sources,
  output: 'page_files.c',
  command: [embed, 'page_files', '', '@INPUT@'],
  capture: true)

serve_needs = [field, libmosquitto, jsonc, sqlite, microhttpd]
serve = declare_dependency(
  dependencies: serve_needs,
  link_with: static_library('serve', page_files,
    'serve/control.c', 'serve/control_verbs.c', 'serve/discovery.c', 'serve/emit.c',
    'serve/faces.c', 'serve/http.c', 'serve/http_call.c', 'serve/http_routes.c', 'serve/listener.c',
    'serve/metrics.c', 'serve/mqtt.c', 'serve/mqtt_clearing.c', 'serve/mqtt_command.c',
    'serve/mqtt_device.c', 'serve/mqtt_dial.c', 'serve/mqtt_link.c', 'serve/mqtt_outbox.c',
    'serve/payload.c', 'serve/render.c', 'serve/report.c', 'serve/secret.c', 'serve/signpost.c',
    'serve/spool.c', 'serve/spool_file.c', 'serve/tcp_map.c', 'serve/tcp_query.c',
    'serve/tcp_server.c', 'serve/traffic.c',
    dependencies: serve_needs))

demo_files = custom_target('demo_files',
  input: files('../conf/demo.yaml'),
  output: 'demo_files.c',
  command: [embed, 'demo_files', '', '@INPUT@'],
  capture: true)

subdir('cli/csv')
rtugate = executable('rtugate', demo_files, csv_sources,
  'cli/check.c', 'cli/child.c', 'cli/columns.c', 'cli/demo.c', 'cli/demo_view.c', 'cli/get.c',
  'cli/main.c', 'cli/monitor.c', 'cli/prober.c', 'cli/profiles.c', 'cli/remote.c', 'cli/run.c',
  'cli/scan.c', 'cli/set.c', 'cli/status.c',
  dependencies: serve,
  install: true)

subdir('sim')
