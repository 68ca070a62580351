# Every test that judges, on the low, middle and high channel of each width.
name: Full plan, W56
bench: simulated
dut: ../duts/access-point.yaml
channels:
  - {band: W56, width_mhz: 20, pick: low-mid-high}
  - {band: W56, width_mhz: 40, pick: low-mid-high}
  - {band: W56, width_mhz: 80, pick: low-mid-high}
  - {band: W56, width_mhz: 160, pick: low-mid-high}
tests: all
