# Anritsu MG3710, MG3740 and MG362x1
maker: Anritsu
models:
  MG37[14]0: {}
  MG362\d1: {}
setup: "*CLS; *RST; OUTP OFF; OUTP:MOD OFF"
