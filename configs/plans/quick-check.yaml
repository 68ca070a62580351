# Is the DUT alive, on frequency and at the right power? One channel in each band.
name: Quick check
bench: simulated
dut: ../duts/access-point.yaml
channels:
  - {channel: 6, width_mhz: 20}
  - {channel: 44, width_mhz: 20}
  - {channel: 60, width_mhz: 20}
  - {channel: 120, width_mhz: 20}
tests: [frequency, obw, power]
