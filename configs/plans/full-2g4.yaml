# Every test that judges, on the low, middle and high channel of each width.
name: Full plan, 2.4 GHz
bench: simulated
dut: ../duts/access-point.yaml
channels:
  - {band: 2.4, width_mhz: 20, pick: low-mid-high}
  - {band: 2.4, width_mhz: 40, pick: low-mid-high}
tests: all
