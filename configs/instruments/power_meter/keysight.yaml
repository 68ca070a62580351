# Keysight power meters and USB sensors. A meter's range is its sensor's: state it under `limits`.
maker: Keysight|Agilent
models:
  N191[1-4]A: {}
  U200[02]A: {}
  U200[14]A: {max_hz: 6e9}
limits:
  {min_hz: 50e6, max_hz: 18e9, max_input_dbm: 20, floor_dbm: -90, reading_s: 0.05, max_count: 1024}
setup:
  - "*CLS; *RST"
  # Step detection would restart the average at every burst.
  - INIT:CONT OFF; UNIT:POW W; SENS:MRAT NORM; SENS:AVER:SDET OFF; SENS:CORR:CSET2:STAT OFF
frequency: SENS:FREQ {hz}
averages: SENS:AVER:COUN {count}
averages_taken: SENS:AVER:COUN?
read: READ?
unit: W
zero: CAL:ZERO:AUTO ONCE
