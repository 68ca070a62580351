# Keysight 53200 series, on the optional microwave input
maker: Keysight|Agilent
models:
  532[23]0A: {}
limits: {max_input_dbm: 19, min_gate_s: 1e-3, max_gate_s: 1000}
setup: "*CLS; *RST"
references: {internal: ROSC:SOUR INT, external: ROSC:SOUR EXT}
measure: CONF:FREQ {expected_hz},DEF,(@3); FREQ:GATE:TIME {gate_s}; SYST:TIM {timeout_s}
read: READ?
no_signal_error: 321
status: STAT:QUES?
no_reference_bits: 1024
