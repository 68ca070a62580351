# Every test that judges, on the low, middle and high channel of each width.
name: Full plan, W52
bench: simulated
dut: ../duts/access-point.yaml
channels:
  - {band: W52, width_mhz: 20, pick: low-mid-high}
  - {band: W52, width_mhz: 40, pick: low-mid-high}
  - {band: W52, width_mhz: 80, pick: low-mid-high}
tests: all
