# DFS on one channel of W53 and one of W56, picked by the run's seed.
name: DFS
bench: simulated
dut: ../duts/access-point.yaml
channels:
  - {band: W53, width_mhz: 20, pick: random}
  - {band: W56, width_mhz: 20, pick: random}
tests: [dfs-cac, dfs-detection, dfs-move, dfs-non-occupancy]
