# Keysight MXG and EXG vector generators, with the least of their baseband options
maker: Keysight|Agilent
models:
  N5182B: {max_rate_hz: 100e6, max_bandwidth_hz: 80e6}
  N5172B: {}
limits:
  min_hz: 9e3
  max_hz: 6e9
  min_rate_hz: 1e3
  max_rate_hz: 75e6
  max_bandwidth_hz: 60e6
  min_level_dbm: -127
  max_level_dbm: 10
  max_input_dbm: 27
  max_samples: 32e6
# The levelling loop cannot follow sparse pulses. Without it, the level comes from a power search,
# whose preset reference of 0.5 V would send these pulses 3 dB high.
setup: "*CLS; *RST; OUTP OFF; POW:ALC:SEAR:REF RMS; POW:ALC:SEAR ON; POW:ALC OFF; OUTP:MOD ON"
format: bin
stop: RAD:ARB:STAT OFF
upload: MMEM:DATA "WFM1:WLANBENCH",
once: RAD:ARB:TRIG:TYPE SING; RAD:ARB:TRIG BUS; RAD:ARB:RETR OFF
looped: RAD:ARB:TRIG:TYPE CONT; RAD:ARB:TRIG:TYPE:CONT FREE
# The set level is that of the header's RMS, which is here a pulse's flat top. The samples hold the
# room for overshoot, so that the level does not depend on how runtime scaling is allowed for.
amplitude: 0.7
play: RAD:ARB:HEAD:RMS "WFM1:WLANBENCH",{amplitude}; RAD:ARB:WAV "WFM1:WLANBENCH";
  RAD:ARB:SCL:RATE {rate_hz}; RAD:ARB:RSC 100; RAD:ARB:STAT ON
rate: RAD:ARB:SCL:RATE?
trigger: "*TRG"
status:
  - query: STAT:QUES:POW:COND?
    faults:
      1: its reverse power protection has tripped; remove the cause, then send OUTP:PROT:CLE
      2: it cannot hold this level (unlevelled)
