# innco CO2000 over GPIB. Its name is not in the usual four fields.
maker: ""
models:
  .*CO ?2000: {}
limits: {tolerance_deg: 0.5, max_move_s: 300, start_s: 1}
protocol: plain
setup: LD 1 DV
seek: LD {value} DG NP GO
moving: BU
moving_reply: true
position: CP
stop: ST
