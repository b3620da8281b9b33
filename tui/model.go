package tui

import (
	"fmt"
	"slices"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/present"
	"github.com/dslscope/dslscope/record"
)

// page is one of the screen's tabs.
type page struct {
	title string
	// tables are what the page shows. It is offered only when one of them has rows.
	tables []string
	draw   func(m *model, width, height int) block
	// move shifts the selection of the pane in focus.
	move func(m *model, by int)
}

var pages = []page{
	{"Monitor", nil, (*model).drawMonitor, (*model).moveInFrames},
	{"Signal", nil, (*model).drawSignal, func(m *model, by int) { m.nextChannel(max(-1, min(1, by))) }},
	{"Frames", nil, (*model).drawFrames, (*model).moveInFrames},
	{"Log", nil, (*model).drawLog, func(m *model, by int) { m.logBack = max(0, m.logBack-by) }},
	{"Terminals", []string{record.TableTerminal}, (*model).drawParties, (*model).moveInParties},
	{"Plant", []string{record.TablePlant, record.TableUpstream, record.TableVirtualChannel}, (*model).drawTables, (*model).moveInTables},
	{"VCs", []string{record.TableInterface, record.TableCircuit}, (*model).drawTables, (*model).moveInTables},
	{"Modem", []string{record.TableModem}, (*model).drawParties, (*model).moveInParties},
	{"Subscribers", []string{record.TableSubscriber}, (*model).drawParties, (*model).moveInParties},
}

type model struct {
	screen  *Screen
	sources []capture.Info
	snapshot
	width, height int

	page            int // among pages
	shownTables     []string
	paused, helping bool
	inLowerPane     bool // the tree or the ladder has the focus
	channel         int

	following       bool
	frame, topFrame int // counted from the first frame ever
	field, topField int
	party           string
	topParty        int
	// These count lines back from the newest, or down from the top.
	ladderBack, logBack, tablesDown int
}

type tick struct{}

const refreshInterval = 100 * time.Millisecond

func newModel(screen *Screen, sources []capture.Info) *model {
	return &model{screen: screen, sources: sources, width: 80, height: 24, following: true}
}

func (m *model) Init() tea.Cmd { return func() tea.Msg { return tick{} } }

func (m *model) Update(message tea.Msg) (tea.Model, tea.Cmd) {
	switch message := message.(type) {
	case tick:
		m.refresh()
		return m, tea.Tick(refreshInterval, func(time.Time) tea.Msg { return tick{} })
	case tea.WindowSizeMsg:
		if message.Width > 0 && message.Height > 0 { // a serial line may report none
			m.width, m.height = message.Width, message.Height
		}
	case tea.KeyPressMsg:
		return m, m.press(message.String())
	}
	return m, nil
}

func (m *model) refresh() {
	if !m.paused {
		m.snapshot = m.screen.snapshot()
	}
	if last := m.dropped + len(m.frames) - 1; m.following {
		m.frame = last
	}
	m.frame = max(m.frame, m.dropped)
}

const helpText = `Keys

  1 to 9, Left, Right   choose a page
  Up, Down, k, j        move; in the frame list this stops following
  PgUp, PgDn            move by ten
  Home, End, g, G       go to the first or the last
  Tab, Enter            switch between a list and the tree or ladder below it
  f                     follow the newest frame, or stop
  Space, p              pause the screen; decoding and saving go on
  c                     show the next channel
  ?                     this help
  q, Ctrl-C             quit

A filled light is a stage in lock. The first empty one is where to look.
Signal figures are measured at the tap, which is not where the modem is.`

func (m *model) press(key string) tea.Cmd {
	const far = 1 << 30
	moves := map[string]int{"up": -1, "k": -1, "down": 1, "j": 1, "pgup": -10, "pgdown": 10, "home": -far, "g": -far, "end": far, "G": far}
	wasHelping := m.helping
	m.helping = false
	switch key {
	case "q", "ctrl+c":
		return tea.Quit
	case "?":
		m.helping = !wasHelping
	case "space", "p":
		m.paused = !m.paused
	case "f":
		m.following, m.paused = !m.following || m.paused, false
	case "c":
		m.nextChannel(1)
	case "tab", "shift+tab", "enter":
		m.inLowerPane = !m.inLowerPane
		m.following = m.following && !m.inLowerPane
	case "esc":
		m.inLowerPane = false
	case "left", "right":
		offered := m.offeredPages()
		step := map[string]int{"left": len(offered) - 1, "right": 1}[key]
		m.turnTo((slices.Index(offered, m.page) + step) % len(offered))
	case "1", "2", "3", "4", "5", "6", "7", "8", "9":
		m.turnTo(int(key[0] - '1'))
	default:
		if by, ok := moves[key]; ok {
			pages[m.page].move(m, by)
		}
	}
	m.refresh()
	return nil
}

func (m *model) offeredPages() (offered []int) {
	for i, p := range pages {
		if p.tables == nil || slices.ContainsFunc(p.tables, func(name string) bool { return len(m.tables[name]) > 0 }) {
			offered = append(offered, i)
		}
	}
	return offered
}

func (m *model) turnTo(tab int) {
	if offered := m.offeredPages(); tab < len(offered) {
		m.page, m.inLowerPane, m.shownTables = offered[tab], false, pages[offered[tab]].tables
	}
}

func (m *model) nextChannel(by int) {
	if len(m.channels) > 0 {
		m.channel = (m.channel + by + len(m.channels)) % len(m.channels)
	}
}

func (m *model) View() tea.View {
	view := tea.NewView(strings.Join(m.draw(), "\n"))
	view.AltScreen = true
	return view
}

func (m *model) draw() block {
	const leastWidth, leastHeight = 60, 18
	if m.width < leastWidth || m.height < leastHeight {
		return wrapped(fmt.Sprintf("The terminal is %dx%d; dslscope needs %dx%d.", m.width, m.height, leastWidth, leastHeight), m.width).fit(m.width, m.height)
	}
	body := block(strings.Split(helpText, "\n"))
	if !m.helping {
		body = pages[m.page].draw(m, m.width, m.height-2)
	}
	return slices.Concat(block{m.header()}, body.fit(m.width, m.height-2), block{fit(m.footer(), m.width)})
}

func (m *model) header() string {
	tabs := ""
	for tab, i := range m.offeredPages() {
		if label := fmt.Sprintf(" %d %s ", tab+1, pages[i].title); i == m.page {
			tabs += selected.Render(label)
		} else {
			tabs += label
		}
	}
	state := "HELD"
	switch {
	case m.paused:
		state = warning.Render("PAUSED")
	case m.ended:
		state = "END"
	case m.following:
		state = good.Render("FOLLOW")
	}
	return spread(tabs, fmt.Sprintf("%.1f s %s ", m.now.Seconds(), state), m.width)
}

// footer shows the latest urgent notice for a while, or to the end if the source has ended.
func (m *model) footer() string {
	for _, n := range slices.Backward(m.notices) {
		if n.urgent && (m.ended || m.now-n.time < 10*time.Second) {
			return spread(" "+warning.Render(present.Safe(n.text)), faint.Render("4 log  ? keys "), m.width)
		}
	}
	var names []string
	for _, source := range m.sources {
		names = append(names, present.Safe(capture.DisplayName(source.Name)))
	}
	return faint.Render(spread(" dslscope  "+strings.Join(names, "  "), "space pause  f follow  ? keys  q quit ", m.width))
}

func (m *model) drawMonitor(width, height int) block {
	lights := m.drawLights(width, max(1, height/7))
	plots := max(5, height*3/10)
	return slices.Concat(lights, m.drawPlots(width, plots), m.drawFrames(width, height-plots-len(lights)))
}

func (m *model) drawLog(width, height int) block {
	var lines block
	// Only as much is wrapped as can be scrolled to.
	for i := len(m.notices) - 1; i >= 0 && len(lines) < m.logBack+height; i-- {
		n := m.notices[i]
		entry := wrapped(strings.TrimSpace(n.origin+" "+present.Safe(n.text)), width)
		if n.urgent {
			entry = entry.styled(warning)
		}
		lines = append(entry, lines...)
	}
	return lines.endingAt(&m.logBack, height)
}
