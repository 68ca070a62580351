# Anritsu signal analysers, in their swept application
maker: Anritsu
models:
  MS269\dA: {}
  MS28[345]0A: {}
limits:
  min_hz: 9e3
  max_hz: 44.5e9
  max_input_dbm: 20  # with no attenuation, which a test may choose
  min_points: 11
  max_points: 10001
  max_count: 9999
  min_rbw_hz: 30
  max_rbw_hz: 3e6
  max_vbw_hz: 10e6
  noise_bandwidth_ratio: 1.065
  max_sweep_s: 1000
  max_attenuation_db: 60
  attenuation_step_db: 2
  max_mixer_dbm: 0
  min_reference_dbm: -120
  max_reference_dbm: 30
setup:
  - SYST:LANG SCPI
  - "*CLS; INST SPECT; *RST"
  # Swept only: an FFT takes its span in pieces, and may fall between bursts.
  - INIT:CONT OFF; CORR OFF; SWE:RUL OSW; FORM REAL,32; FORM:BORD SWAP
points: [11, 21, 41, 51, 101, 201, 251, 401, 501, 1001, 2001, 5001, 10001, 30001]
detectors: {rms: DET RMS, peak: DET POS, sample: DET SAMP}
modes:
  write: TRAC1:STOR:MODE OFF
  average: TRAC1:STOR:MODE LAV; AVER:COUN {count}
  max-hold: TRAC1:STOR:MODE MAXH; AVER:COUN {count}
start: INIT:MODE:SING
wait: "*WAI"
status:
  - {query: "STAT:ERR?", overload_bits: 2, faults: {1: it has not measured}}
trace: TRAC? TRAC1
counter:
  on: CALC:MARK:MAX; CALC:MARK:FCO ON; CALC:MARK:FCO:GAT {gate_s}
  read: CALC:MARK:FCO:X?
  off: CALC:MARK:FCO OFF
align: CAL:ALL
aligned: "*OPC?"
aligned_reply: 1
