# The gateway and a Mosquitto. In this folder, one of:
#   docker compose --profile demo up      simulated devices
#   docker compose --profile serial up    a real port; edit serial/rtugate.yaml first
#
# RTUGATE_PORT     the host's serial port (/dev/ttyUSB0)
# RTUGATE_GROUP    the number of the group that owns it (20, Debian's dialout)
# RTUGATE_ADDRESS  where the serial variant offers Modbus TCP (127.0.0.1)

x-gateway: &gateway
  build:
    context: ..
    dockerfile: docker/Dockerfile
  depends_on: [broker]
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  broker:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    # It asks for no password, so only this host may reach it.
    ports: ["127.0.0.1:1883:1883"]
    volumes: ["./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]

  demo:
    <<: *gateway
    profiles: [demo]
    # A pty cannot be shared between containers, so the simulator runs in this one.
    entrypoint: [sh, -c, "rtugate-sim /etc/rtugate/rtugate.yaml & exec rtugate run"]
    tmpfs: [/tmp]
    ports: ["127.0.0.1:5020:5020", "127.0.0.1:8502:8502"]
    volumes: ["./demo:/etc/rtugate:ro"]

  gateway:
    <<: *gateway
    profiles: [serial]
    restart: unless-stopped
    devices: ["${RTUGATE_PORT:-/dev/ttyUSB0}:/dev/line1"]
    group_add: ["${RTUGATE_GROUP:-20}"]
    ports: ["${RTUGATE_ADDRESS:-127.0.0.1}:502:5020", "127.0.0.1:8502:8502"]
    volumes: ["./serial:/etc/rtugate:ro", "state:/var/lib/rtugate"]

volumes:
  state:
