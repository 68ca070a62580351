# DUTs × channels × variables. The DUTs' commands get the variables as {mcs} and {power_index}.
# Start it with `--until 08:00`; `wlanbench resume` goes on the next night.
name: Overnight sweep
bench: simulated
duts:
  - &unit {model: AP-1, serial: "0001", ports: 2, tpc: true, rated_mw_per_mhz: {20: 8, 80: 2}}
  - {<<: *unit, serial: "0002"}
outage_s: 900    # long enough for an instrument to restart
channels:
  - {band: W52, width_mhz: 20, pick: all}
  - {band: W56, width_mhz: 80, pick: all}
sweep:
  mcs: [0, 11]
  power_index: [12, 16]
tests: [obw, power, aclr]
