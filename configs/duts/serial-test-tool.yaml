# A module with its maker's test tool, on a serial console. `rftest` stands for that tool.
# The plan gives the free variable, for example `sweep: {mcs: [0, 11]}`.
model: Module-4
serial: "0004"
ports: 2
rated_mw_per_mhz: {20: 8, 40: 4, 80: 2}
control:
  console: {port: /dev/ttyUSB0, baud: 115200, user: root, password_env: AP_PASSWORD}
  commands:
    transmit:
      - rftest tune --mhz {centre_mhz} --width {width_mhz}
      - run: "rftest tx --chains {port_mask} --mcs {mcs} --pattern pn9"
        reject: (?i)error
    carrier:
      - rftest tune --mhz {centre_mhz} --width {width_mhz}
      - rftest tone --chains {port_mask}
    receive:
      - rftest tune --mhz {centre_mhz} --width {width_mhz}
      - rftest rx
    stop: rftest stop
    power_cycle: {ask: Unplug its supply and plug it in again., wait_s: 30}
