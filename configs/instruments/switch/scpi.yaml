# Any SCPI switch. It is never preset, which could open a path that is in use.
maker: Keysight|Agilent
models:
  3498\dA|3497\dA|L449\dA|L70\d\dA: {}
setup: "*CLS"
proofs:
  - {after: ':?ROUTE?:CLOSE? +(\(@.+\))', query: 'ROUT:CLOS? \1', reply: "1"}
  - {after: ':?ROUTE?:OPEN +(\(@.+\))', query: 'ROUT:CLOS? \1', reply: "0"}
