# Anritsu USB sensors, which do not speak SCPI
maker: Anritsu
models:
  MA243[345]0A: {max_hz: 33e9}
  MA24218A: {max_hz: 18e9}
  MA24208A: {}
limits:
  {min_hz: 10e6, max_hz: 8e9, max_input_dbm: 20, floor_dbm: -90, reading_s: 0.02, max_count: 40000}
protocol: acknowledged
accepted: [OK]
refused: [ERR, BAD CMD]
setup: RST; CHMOD 0; AUTOAVG 0; AVGTYP 0; CHAPERT 20
frequency: FREQ {ghz}
averages: AVGCNT {count}
averages_taken: AVGCNT?
start: AVGRST  # it measures all the time, so drop what it saw before
read: PWR?
unit: dBm
zero: ZERO
