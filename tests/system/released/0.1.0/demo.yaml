# The plant of `rtugate demo`: one of each built-in profile on one line.
gateway: demo

buses:
  line1:
    port: line1
    baud: 19200
    format: 8N1

devices:
  axis: {address: 1, profile: iai-rc, params: {model: pcon-cb}, interval: 500ms, writable: true}
  air: {address: 2, profile: aichi-trx, interval: 2s, writable: true}
  oven: {address: 3, profile: shimaden-fp93, writable: true}
  dryer: {address: 4, profile: toky-pid, writable: true}
  mains: {address: 5, profile: yokogawa-pr720, interval: 2s, writable: true}
