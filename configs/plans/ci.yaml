# For a CI job: `wlanbench run ci.yaml --out run --unattended`, then publish run/junit.xml.
# The seed is fixed, so every build meets the same radar draws.
name: Firmware gate
bench: simulated
seed: 1
dut: ../duts/access-point.yaml
channels:
  - {centre_mhz: 5290, width_mhz: 80}
tests:
  - frequency
  - obw
  - power
  - aclr
  - dfs-detection: {signals: [jp-w53-1, jp-w53-4]}
