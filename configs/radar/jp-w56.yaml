# Japan, 5470-5730 MHz. The pass rules are those of Table 2.7.3.1-3 of the MIC report of 2019.
signals:
  - id: jp-w56-1
    source: &table "Notice 48 of 2007, 別表第二号"
    width_us: 0.5
    prf_hz: 720
    pulses: 18
    passes: &sixty {trials: 20, hits: 15, second_block: {after_hits: 11, total_hits: 24}}
  - {id: jp-w56-2, source: *table, width_us: 1, prf_hz: 700, pulses: 18, passes: *sixty}
  - {id: jp-w56-3, source: *table, width_us: 2, prf_hz: 250, pulses: 18, passes: *sixty}
  - {id: jp-w56-4, source: *table, width_us: {min: 1, max: 5, step: 1}, prf_hz: [4347, 6667], pulses: [23, 29], passes: *sixty}
  - {id: jp-w56-5, source: *table, width_us: {min: 6, max: 10, step: 1}, prf_hz: [2000, 5000], pulses: [16, 18], passes: *sixty}
  - {id: jp-w56-6, source: *table, width_us: {min: 11, max: 20, step: 1}, prf_hz: [2000, 5000], pulses: [12, 16], passes: *sixty}
  - id: jp-w56-chirp
    source: "Notice 48 of 2007, 別表第三号"
    width_us: {min: 50, max: 100, step: 1}
    prf_hz: [500, 1000]
    pulses: [1, 3]
    chirp_mhz: {min: 5, max: 20, step: 1}
    bursts: {count: [8, 20], within_s: 12}
    passes: {trials: 20, hits: 18, second_block: {after_hits: 15, total_hits: 32}}
  - id: jp-w56-hop
    source: "Notice 48 of 2007, 別表第四号"
    width_us: 1
    prf_hz: 3000
    pulses: 9
    hops: {count: 100, dwell_us: 3000, frequency_mhz: [5250, 5724]}
    passes: {trials: 20, hits: 16, second_block: {after_hits: 11, total_hits: 28}}
