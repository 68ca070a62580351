# Every test that judges, on the low, middle and high channel of each width, for indoor use.
name: Full plan, 6 GHz
rules: jp-2026
bench: simulated
dut:
  model: AP-6E
  serial: "0001"
  class: lpi
  ports: 2
  rated_mw_per_mhz: {20: 8, 40: 4, 80: 2, 160: 1, 320: 0.5}
channels:
  - {band: 6, width_mhz: 20, pick: low-mid-high}
  - {band: 6, width_mhz: 40, pick: low-mid-high}
  - {band: 6, width_mhz: 80, pick: low-mid-high}
  - {band: 6, width_mhz: 160, pick: low-mid-high}
  - {band: 6, width_mhz: 320, pick: all}
tests: all
