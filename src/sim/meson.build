# The devices do no I/O, so the unit tests can put them on a simulated clock.
sim_devices = declare_dependency(
  dependencies: core,
  link_with: static_library('sim_devices',
    'cells.c', 'codec.c', 'lag.c', 'slave.c',
    'models/axis.c', 'models/bank.c', 'models/dial.c', 'models/fp93.c', 'models/heater.c',
    'models/iai.c', 'models/oven.c', 'models/pr720.c', 'models/press.c', 'models/toky.c',
    'models/trx.c',
    dependencies: core))

rtugate_sim = executable('rtugate-sim',
  'console.c', 'control.c', 'exchange.c', 'fault.c', 'intake.c', 'line.c', 'main.c', 'reply.c',
  'tamper.c', 'trace.c', 'words.c',
  'port/pacer.c', 'port/pty.c', 'port/send_queue.c', 'port/server.c',
  dependencies: sim_devices,
  install: true)
