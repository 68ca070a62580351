# Mini-Circuits RCDAT and RUDAT. The name ends in the range.
maker: Mini-Circuits
models:
  R[CU]DAT-\w+-120: {max_db: 120}
  R[CU]DAT-\w+-110: {max_db: 110}
  RUDAT-13G-90: {max_db: 90, step_db: 0.5}
  R[CU]DAT-\w+-90: {max_db: 90}
  R[CU]DAT-\w+-60: {max_db: 60}
  R[CU]DAT-\w+-30: {max_db: 30}
limits: {step_db: 0.25}
protocol: acknowledged
accepted: ["1"]
refused: ["0", "2", "-99"]
terminator: crlf
identify: :MN?
set: :SETATT={value}
read: :ATT?
