# The demo variant of compose.yaml. The simulator reads this too, and links a pty at the port.
gateway: demo

buses:
  line1: {port: /tmp/line1, baud: 19200, format: 8N1}

devices:
  axis: {address: 1, profile: iai-rc, params: {model: pcon-cb}, interval: 500ms, writable: true}
  air: {address: 2, profile: aichi-trx, interval: 2s, writable: true}
  oven: {address: 3, profile: shimaden-fp93, writable: true}
  dryer: {address: 4, profile: toky-pid, writable: true}
  mains: {address: 5, profile: yokogawa-pr720, interval: 2s, writable: true}

modbus_tcp: {listen: "0.0.0.0:5020"}
mqtt: {host: broker}
http: {listen: "0.0.0.0:8502"}
