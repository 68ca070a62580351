#let data = json("report.json")
#let (run, labels) = (data.run, data.labels)
#let quiet = rgb("#5a6570")
#let rule = 0.4pt + rgb("#cfd5db")
#let violet = rgb("#4a2f8f")
#let colours = (
  PASS: ("#e2f4e8", "#14612f"),
  FAIL: ("#c62828", "#ffffff"),
  ERROR: ("#f6dff0", "#7c1560"),
  INCONCLUSIVE: ("#fdeec2", "#6b4a00"),
  NOT_RUN: ("#e4e7eb", "#39424c"),
  NOT_APPLICABLE: ("#f7f8fa", "#66707b"),
  INFO: ("#e2eefb", "#174a85"),
  miss: ("#fdeeee", "#c62828"),
  void: ("#fdeec2", "#6b4a00"),
  false-alarm: ("#fdeec2", "#6b4a00"),
)

#let shortened(words, most) = {
  let letters = words.clusters()
  if letters.len() > most { letters.slice(0, most).join() + "…" } else { words }
}
// A path, a hash or an 80+80 channel has no space at which to break.
#let breakable(words) = words.replace(regex("[!-~]{28}|[+][0-9]{4}/"), found => found.text + "\u{200b}")

#set document(title: run.name)
#set text(font: json(bytes(sys.inputs.fonts)), size: 8.5pt, lang: data.language, hyphenate: false)
#set page(
  paper: "a4",
  margin: (x: 17mm, top: 22mm, bottom: 19mm),
  header: text(8pt, quiet, {
    context if here().page() > 1 { shortened(run.name, 50) }
    h(1fr)
    if run.simulated != "" { text(11pt, violet, weight: "bold", "SIMULATED") }
  }),
  footer: context align(center, text(8pt, quiet, counter(page).display("1 / 1", both: true))),
)
#show heading.where(level: 1): set text(15pt)
#show heading.where(level: 2): set text(10.5pt)
#show heading: set block(above: 1.7em, below: 0.8em)

#let badge(cell, size: 8pt) = {
  let (fill, ink) = colours.at(cell.kind).map(rgb)
  box(fill: fill, radius: 2pt, inset: (x: 0.6em), outset: (y: size * 0.4), text(size, ink, weight: "bold", cell.text))
}
#let notice(words, ink: rgb("#d9a20b"), sticky: false) = block(
  sticky: sticky, width: 100%, inset: 6pt, fill: ink.lighten(90%), stroke: (left: 2pt + ink), breakable(words),
)
#let is-rigid(cell) = cell.kind == "number" and cell.text.clusters().len() < 18
#let entry(cell) = {
  let body = if is-rigid(cell) {
    cell.text.replace(" ", "\u{a0}").replace("/", "/\u{2060}")
  } else if cell.kind == "code" { text(6.5pt, cell.text) } else { breakable(cell.text) }
  if cell.aside != "" { body = [#body \ #text(6.5pt, quiet, breakable(cell.aside))] }
  if cell.step != none { body = link(label("step-" + str(cell.step)), body) }
  if cell.kind not in colours { return body }
  let (fill, ink) = colours.at(cell.kind).map(rgb)
  table.cell(fill: fill, text(ink, weight: if cell.kind == "NOT_APPLICABLE" { "regular" } else { "bold" }, body))
}
// Typst squeezes every wide column alike, so in a crowded table the numbers keep their width.
#let crowded(each) = each.headings.enumerate().map(((at, title)) => {
  let cells = each.rows.map(row => row.at(at)).filter(cell => cell.text != "")
  if cells == () or not cells.all(cell => is-rigid(cell) or cell.kind not in ("", "number")) { return auto }
  let longest = cells.sorted(key: cell => -cell.text.clusters().len()).slice(0, calc.min(cells.len(), 4))
  let lines = longest.map(cell => if cell.kind == "number" { cell.text } else { strong(cell.text.split(" ").first()) })
  lines += breakable(title).split(regex(" [(]|\u{200b}")).map(strong)
  calc.max(..lines.map(line => measure(line).width)) + 11pt
})
#let runs-on(each) = each.folded and each.rows.len() > 20
#let tabulate(each) = {
  let across = each.rows.first().len()
  let small = each.folded or across > 6 and each.stretch == none
  set text(if small { 6.8pt } else { 7.6pt })
  let widths = range(across).map(at => if at == each.stretch { 1fr } else { auto })
  context block(breakable: each.rows.len() > 20, table(
    columns: if across > 6 and each.stretch == none { crowded(each) } else { widths },
    stroke: (bottom: rule, top: none, x: none),
    inset: (x: 4pt, y: if each.folded { 2.2pt } else { 3.4pt }),
    ..if each.headings != () {
      // A table that runs on says on each page what it is of.
      let title = if runs-on(each) { (table.cell(colspan: across, stroke: none, inset: (x: 0pt, y: 5pt), text(8.5pt, strong(each.title))),) }
      (table.header(..title, ..each.headings.map(word => table.cell(fill: rgb("#f1f3f6"), strong(breakable(word))))),)
    },
    ..each.rows.flatten().map(entry),
  ))
  if each.footer != "" { block(above: 0.6em, text(quiet, each.footer)) }
}
#let minor(title) = block(sticky: true, above: 1.2em, below: 0.5em, strong(title))
#let section(tables) = for each in tables {
  if each.title != "" { heading(level: 2, each.title) }
  tabulate(each)
}

// The cover
#v(18mm)
#text(13pt, quiet, labels.at("Test report"))

#text(21pt, weight: "bold", breakable(run.name))
#v(7mm)
#text(22pt, badge(run.verdict, size: 22pt))
#v(4mm)
#run.counts.map(badge).join(h(6pt))
#v(5mm)
#if run.simulated != "" { notice(run.simulated, ink: violet) }
#for each in run.warnings { notice(each) }
#v(3mm)
#table(
  columns: (auto, 1fr),
  stroke: (bottom: rule, top: none, x: none),
  inset: (left: 0pt, right: 14pt, y: 5pt),
  ..run.facts.rows.map(((name, value)) => (text(9.5pt, quiet, name.text), text(9.5pt, breakable(value.text)))).flatten(),
)
#v(1fr)
#block(breakable: false, table(
  columns: (auto, 2fr, 1fr),
  column-gutter: 6mm,
  rows: (auto, 13mm),
  align: bottom,
  stroke: (x, y) => if x > 0 and y > 0 { (bottom: 0.6pt) },
  [], text(quiet, labels.Signature), text(quiet, labels.Date),
  ..("Tested by", "Checked by", "Approved by").map(role => (labels.at(role), [], [])).flatten(),
))
#v(6mm)
#text(7.5pt, quiet, run.scope)

#pagebreak()
#outline(title: labels.Contents, indent: 1.2em)

#pagebreak()
#heading(labels.Summary)
#section(run.summary)

#pagebreak()
#heading(labels.Set-up)
#section(run.set_up)

#pagebreak()
#heading(labels.Steps)
#if data.abridged != "" { notice(data.abridged) }
// A long run's contents list each DUT's channels; a short one's list every step that applies.
#let long = data.steps.len() > 100
#let group = none
#for step in data.steps {
  let place = step.channel + ", DUT " + step.dut
  if long and place != group { heading(level: 2, place) }
  group = place
  let title = str(step.number) + ". " + step.title + ", " + place
  block(sticky: true, above: 2.2em, width: 100%, stroke: (top: 0.8pt), inset: (top: 7pt), grid(
    columns: (1fr, auto),
    column-gutter: 8pt,
    [#heading(level: 2, outlined: not long and step.facts != "", bookmarked: true, title)#label("step-" + str(step.number))],
    badge(step.verdict),
  ))
  let ink = (FAIL: "#c62828", NOT_APPLICABLE: "#9aa4af", INFO: "#9aa4af").at(step.verdict.kind, default: "#d9a20b")
  if step.reason != "" { notice(step.reason, ink: rgb(ink), sticky: step.facts != "") }
  if step.facts != "" { block(sticky: step.values != (), text(7.5pt, quiet, step.facts)) }
  for each in step.values { tabulate(each) }
  if step.notes != () { text(7.6pt, list(..step.notes.map(breakable))) }
  for plot in step.plots {
    minor(plot.title)
    image(bytes(plot.svg), format: "svg", width: 88%)
  }
  for each in step.details {
    if not runs-on(each) { minor(each.title) }
    tabulate(each)
  }
}
