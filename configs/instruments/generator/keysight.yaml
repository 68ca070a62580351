# Keysight EXG, MXG, PSG and ESG
maker: Keysight|Agilent
models:
  N51[678]\d[AB]: {}
  E(82[56]7|44[23]8): {}
setup: "*CLS; *RST; OUTP OFF; OUTP:MOD OFF"
status:
  - query: STAT:QUES:POW:COND?
    faults:
      1: its reverse power protection has tripped; remove the cause, then send OUTP:PROT:CLE
      2: it cannot hold this level (unlevelled)
