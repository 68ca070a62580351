# Mini-Circuits RC and ZTRC switches, over Telnet
maker: Mini-Circuits
models:
  (RC|USB|ZTRC)-\d*M?(SP|TS): {}
  ZT: {}
protocol: acknowledged
accepted: ["1"]
refused: ["0", "2", "3", "4", "-99"]
terminator: crlf
identify: MN?
proofs:
  - {after: 'SETA=([01])', query: 'SWPORT?', reply: '\1', bit: 0}
  - {after: 'SETB=([01])', query: 'SWPORT?', reply: '\1', bit: 1}
  - {after: 'SETC=([01])', query: 'SWPORT?', reply: '\1', bit: 2}
  - {after: 'SETD=([01])', query: 'SWPORT?', reply: '\1', bit: 3}
  - {after: 'SETE=([01])', query: 'SWPORT?', reply: '\1', bit: 4}
  - {after: 'SETF=([01])', query: 'SWPORT?', reply: '\1', bit: 5}
  - {after: 'SETG=([01])', query: 'SWPORT?', reply: '\1', bit: 6}
  - {after: 'SETH=([01])', query: 'SWPORT?', reply: '\1', bit: 7}
  - {after: 'SETP=(\d+)', query: 'SWPORT?', reply: '\1'}
  - {after: '(:?SP\d+T[A-H]?:STATE):(\d+)', query: '\1?', reply: '\2'}
