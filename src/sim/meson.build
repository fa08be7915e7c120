rtugate_sim = executable('rtugate-sim',
  'cells.c', 'codec.c', 'console.c', 'control.c', 'exchange.c', 'fault.c', 'line.c', 'main.c',
  'pacer.c', 'pty.c', 'slave.c', 'trace.c', 'words.c',
  'models/axis.c', 'models/bank.c', 'models/dial.c', 'models/fp93.c', 'models/heater.c',
  'models/iai.c', 'models/oven.c', 'models/pr720.c', 'models/press.c', 'models/toky.c',
  'models/trx.c',
  dependencies: model,
  install: true)
