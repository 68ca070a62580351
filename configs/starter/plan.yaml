# yaml-language-server: $schema=schemas/plan.json
# Check it with `wlanbench check plan.yaml`, and run it with `wlanbench run plan.yaml`.
name: First plan
rules: jp-2019        # or jp-2026, or a rule file
bench: simulated      # write bench.yaml here once that file describes your instruments
dut: dut.yaml         # or a list under `duts:`
language: en          # of report.html: en or ja

conditions:           # any keys; they are printed in reports
  temperature_c: 23
  humidity_pct: 45

channels:
  - {centre_mhz: 5260, width_mhz: 20}
  # - {channel: 58, width_mhz: 80}
  # - {band: W56, width_mhz: 20, pick: low-mid-high}    # or all, random

tests:                # or `tests: all`
  - frequency
  - obw
  - power
  - aclr
  - emissions
  - dfs-detection: {signals: [jp-w53-1, jp-w53-3]}    # without `signals`: all of the band's
