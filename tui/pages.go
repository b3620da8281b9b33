package tui

import (
	"image"
	"slices"
	"strconv"
	"strings"

	"github.com/dslscope/dslscope/record"
)

// page is one of the screen's tabs.
type page struct {
	title string
	// lettered pages open with their title's first letter, and the others with their place among those offered.
	lettered bool
	// tables are what the page shows. Without offered, it is there when one of them has rows.
	tables  []string
	offered func(*model) bool
	draw    func(*model, area)
	// move shifts the selection of the pane in focus. Without it the page scrolls.
	move func(m *model, by int)
	// press takes the page's own keys, and reports whether it did.
	press func(m *model, key string) bool
	hints string
}

var (
	pages               []*page
	framesPage, logPage *page
)

// init fills the pages in, since they refer to the list that they are in.
func init() {
	always := func(*model) bool { return true }
	parties := func(title, table string) *page {
		return &page{title: title, tables: []string{table}, draw: (*model).drawParties, move: (*model).moveInParties, hints: "↑↓ choose|Tab dialogue"}
	}
	const tableHints = "↑↓ scroll|h/l columns"
	framesPage = &page{title: "Frames", offered: (*model).hasSignal, draw: (*model).drawFrames, move: (*model).moveInFrames, press: (*model).pressInFrames,
		hints: "/ filter|s search|e error|Tab tree|w save|f follow|t time"}
	logPage = &page{title: "Log", offered: always, draw: (*model).drawLog, move: (*model).moveInLog, press: (*model).pressInLog, hints: "↑↓ choose|Enter go there|e trouble|i/o zoom|f follow"}
	pages = []*page{
		{title: "Overview", offered: always, draw: (*model).drawOverview, hints: "←→ pages|M meter|/ filter|r replay|t time"},
		{title: "Signal", offered: (*model).hasSignal, draw: (*model).drawSignal, move: (*model).moveInChannels, hints: "c channel|z span|t time|r replay|f follow"},
		framesPage, logPage,
		parties("Terminals", record.TableTerminal),
		{title: "Plant", tables: []string{record.TablePlant, record.TableUpstream, record.TableVirtualChannel}, draw: (*model).drawTables, hints: tableHints},
		{title: "VCs", tables: []string{record.TableInterface, record.TableCircuit}, draw: (*model).drawTables, hints: tableHints},
		parties("Modem", record.TableModem),
		parties("Subscribers", record.TableSubscriber),
		{title: "PIDs", tables: []string{tableStreams}, draw: (*model).drawTables, hints: tableHints},
		{title: "Dialogues", lettered: true, offered: (*model).hasLooseParties, draw: (*model).drawParties, move: (*model).moveInParties, hints: "↑↓ choose|Tab dialogue"},
		{title: "Tables", lettered: true, offered: func(m *model) bool { return m.otherTables() != nil }, draw: (*model).drawOtherTables, hints: tableHints},
		{title: "Plots", lettered: true, offered: func(m *model) bool { return len(m.plots) > 0 }, draw: (*model).drawPlots, move: (*model).moveInPlots,
			press: (*model).pressInPlots, hints: "↑↓ plot|h/l cursor|i/o zoom|z span|t time"},
		{title: "Counters", lettered: true, tables: []string{record.TableRegisters, tableQuarters}, offered: always, draw: (*model).drawCounters, hints: "c channel|" + tableHints},
		{title: "Meter", lettered: true, offered: (*model).hasGauge, draw: (*model).drawMeter, move: (*model).moveInChannels, hints: "0 clear best and worst|c channel|z span"},
	}
}

func (m *model) offeredPages() []*page {
	return slices.DeleteFunc(slices.Clone(pages), func(p *page) bool {
		if p.offered != nil {
			return p != m.page && !p.offered(m)
		}
		return p != m.page && !slices.ContainsFunc(p.tables, func(name string) bool { return len(m.tables[name]) > 0 })
	})
}

func (m *model) turnTo(p *page) {
	m.page, m.helping, m.inLowerPane, m.scrolled = p, false, false, image.Point{}
}

func pageKey(p *page, place int) string {
	if p.lettered {
		return p.title[:1]
	}
	return strconv.Itoa(place + 1)
}

// turnByKey reports whether the key is a page's.
func (m *model) turnByKey(key string) bool {
	offered := m.offeredPages()
	step := map[string]int{"left": len(offered) - 1, "right": 1}[key]
	for i, p := range offered {
		if key == pageKey(p, i) || step != 0 && offered[(i+len(offered)-step)%len(offered)] == m.page {
			m.turnTo(p)
			return true
		}
	}
	return false
}

// shortTitles are taken in this order, as far as the tabs need to fit.
var shortTitles = []string{"Subscribers", "Subs", "Terminals", "Terms", "Dialogues", "Dialog", "Counters", "Count", "Overview", "Over", "Signal", "Sig"}

// tabLabels shortens the titles until all fit. First the numbers close up to them, so that one space
// still parts the tabs clearly. At worst only the title of the present page is whole.
func (m *model) tabLabels(offered []*page, width int) (labels []string) {
	label := func(p *page, step int) string {
		title := p.title
		if at := slices.Index(shortTitles, title); at >= 0 && at < 2*step {
			title = shortTitles[at+1]
		}
		if cut := step - len(shortTitles)/2; cut > 0 && p != m.page {
			title = title[:min(len(title), 6-cut)]
		}
		return title
	}
	for step := -1; step < len(shortTitles)/2+6; step++ {
		labels = nil
		space, gap := "", " "
		if step < 0 {
			space, gap = " ", "  "
		}
		for i, p := range offered {
			if p.lettered {
				labels = append(labels, label(p, step))
			} else {
				labels = append(labels, pageKey(p, i)+space+label(p, step))
			}
		}
		if widthOf(strings.Join(labels, gap))+2 <= width {
			break
		}
	}
	return labels
}

func (m *model) drawTabs(a area) {
	offered := m.offeredPages()
	labels, gap, x := m.tabLabels(offered, a.width), 1, 0
	if widthOf(strings.Join(labels, "  "))+2 <= a.width {
		gap = 2
	}
	for i, p := range offered {
		tab := a.part(x, 0, len(labels[i])+2, 1)
		tab.text(tab.text(1, 0, hotkey, labels[i][:1]), 0, plain, labels[i][1:])
		x += len(labels[i]) + gap
		if p == m.page && !m.helping {
			tab.paint(activeTab)
		}
		tab.onClick(func(_, _ int) { m.turnTo(p) })
	}
	if a.width-x >= 12 {
		a.right(0, faint, "dslscope ")
	}
}
