# The headings of spreadsheets. An English CSV keeps the keys themselves.

column:
  step: 番号
  dut: DUT
  test: 試験キー
  title: 試験項目
  channel: チャネル
  centre_mhz: 中心周波数 (MHz)
  width_mhz: 帯域幅 (MHz)
  band: 周波数帯
  variables: 掃引変数
  step_verdict: 項目の判定
  reason: 理由
  name: 測定量キー
  quantity: 測定量
  value: 測定値
  unit: 単位
  low: 許容値（下限）
  high: 許容値（上限）
  margin: 余裕
  uncertainty: 不確かさ
  marginal: 境界付近
  verdict: 判定
  clause: 根拠
  details: 詳細
  run: 実測・模擬の別
  signal: 信号
  group: 区分
  number: 試行
  outcome: 結果
  seed: シード
  parameters: パラメータ
