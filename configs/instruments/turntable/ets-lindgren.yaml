# ETS-Lindgren 2090
maker: EMCO|ETS
models:
  "2090": {}
limits: {tolerance_deg: 0.5, max_move_s: 300, start_s: 0.1}
protocol: plain
setup: N2
seek: SK {value}
moving: "*OPC?"
moving_reply: false
position: CP?
faults: ERR?
stop: ST
