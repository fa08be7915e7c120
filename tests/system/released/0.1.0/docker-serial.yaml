# The serial variant of compose.yaml. Set the line's baud and format, and list its devices.
gateway: plant1 # a container's host name changes, and the MQTT topics would change with it

buses:
  line1: {port: /dev/line1, baud: 19200, format: 8N1}

devices:
#  oven: {address: 3, profile: shimaden-fp93}

# These addresses are the container's. compose.yaml says where the host offers them.
modbus_tcp: {listen: "0.0.0.0:5020"}
mqtt: {host: broker}
http: {listen: "0.0.0.0:8502"}
