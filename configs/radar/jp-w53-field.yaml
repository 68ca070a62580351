# The patterns with which chipsets were verified, most of them from weather radars in service.
# T2 is what the PRF leaves. The report's chirps are partly non-linear; these are linear.
signals:
  - id: jp-w53-field-1
    source: &table "Reference material, radar patterns for verification"
    width_us: 1
    prf_hz: 940
    pulses: 27
    passes: &sixty {trials: 20, hits: 15, second_block: {after_hits: 11, total_hits: 24}}
  - {id: jp-w53-field-2, source: *table, width_us: 1, prf_hz: 752, pulses: 21, passes: *sixty}
  - {id: jp-w53-field-3, source: *table, width_us: 1, prf_hz: 840, pulses: 24, passes: *sixty}
  - {id: jp-w53-field-4, source: *table, width_us: 2, prf_hz: 260, pulses: 10, passes: *sixty}
  - {id: jp-w53-field-5, source: *table, width_us: 2, prf_hz: 420, pulses: 15, passes: *sixty}
  - {id: jp-w53-field-6, source: *table, width_us: 2.5, prf_hz: 330, pulses: 10, passes: *sixty}
  - {id: jp-w53-field-7, source: *table, width_us: 1, prf_hz: 1120, pulses: 32, passes: *sixty}
  - {id: jp-w53-field-8, source: *table, width_us: 0.5, prf_hz: 980, pulses: 26, long_pulse: {gap_us: 80, width_us: 64, chirp_mhz: 2}, passes: *sixty}
  - {id: jp-w53-field-9, source: *table, width_us: 1, prf_hz: 832, pulses: 23, long_pulse: {gap_us: 72, width_us: 64, chirp_mhz: 1.2}, passes: *sixty}
  - {id: jp-w53-field-10, source: *table, width_us: 1, prf_hz: 430, pulses: 23, long_pulse: {gap_us: 108, width_us: 100, chirp_mhz: 1.67}, passes: *sixty}
  - {id: jp-w53-field-11, source: *table, width_us: 1, prf_hz: 360, pulses: 28, long_pulse: {gap_us: 108, width_us: 100, chirp_mhz: 1.67}, passes: *sixty}
  - {id: jp-w53-field-12, source: *table, width_us: 1, prf_hz: 288, pulses: 22, long_pulse: {gap_us: 108, width_us: 100, chirp_mhz: 1.67}, passes: *sixty}
  - {id: jp-w53-field-13, source: *table, width_us: 1.1, prf_hz: 1116, pulses: 30, long_pulse: {gap_us: 56.2, width_us: 30.5, chirp_mhz: 1.63}, passes: *sixty}
  - {id: jp-w53-field-14, source: *table, width_us: 1.1, prf_hz: 930, pulses: 25, long_pulse: {gap_us: 235.2, width_us: 30.5, chirp_mhz: 1.63}, passes: *sixty}
  - {id: jp-w53-field-15, source: *table, width_us: 1, prf_hz: 888, pulses: 24, long_pulse: {gap_us: 61, width_us: 32, chirp_mhz: 2}, passes: *sixty}
  - {id: jp-w53-field-16, source: *table, width_us: 1, prf_hz: 740, pulses: 20, long_pulse: {gap_us: 61, width_us: 32, chirp_mhz: 2}, passes: *sixty}
  - {id: jp-w53-field-17, source: *table, width_us: 2, prf_hz: 600, pulses: 22, long_pulse: {gap_us: 74, width_us: 69, chirp_mhz: 2}, passes: *sixty}
  - {id: jp-w53-field-18, source: *table, width_us: 5, prf_hz: 200, pulses: 22, long_pulse: {gap_us: 120, width_us: 110, chirp_mhz: 2}, passes: *sixty}
  - {id: jp-w53-field-19, source: *table, width_us: 0.5, prf_hz: 1600, pulses: 30, long_pulse: {gap_us: 70, width_us: 20, chirp_mhz: 2}, passes: *sixty}
  - {id: jp-w53-field-20, source: *table, width_us: 1, prf_hz: 1040, pulses: 28, long_pulse: {gap_us: 72, width_us: 64, chirp_mhz: 1.2}, passes: *sixty}
  - {id: jp-w53-field-21, source: *table, width_us: 2, prf_hz: 1500, pulses: 30, long_pulse: {gap_us: 75, width_us: 64, chirp_mhz: 2}, passes: *sixty}
  - {id: jp-w53-field-22, source: *table, width_us: 5, prf_hz: 1365, pulses: 30, long_pulse: {gap_us: 75, width_us: 64, chirp_mhz: 2}, passes: *sixty}
  - {id: jp-w53-field-23, source: *table, width_us: 10, prf_hz: 1020, pulses: 27, long_pulse: {gap_us: 100, width_us: 80, chirp_mhz: 2}, passes: *sixty}
  - {id: jp-w53-field-24, source: *table, width_us: 15, prf_hz: 200, pulses: 22, long_pulse: {gap_us: 120, width_us: 110, chirp_mhz: 2}, passes: *sixty}
