package tui

// canvas draws with braille characters, which have two by four dots. In a usual
// font the dots are about as far apart across as down.
type canvas struct {
	width, height int // in dots
	cells         []byte
}

func newCanvas(columns, rows int) *canvas {
	return &canvas{width: 2 * columns, height: 4 * rows, cells: make([]byte, max(0, columns*rows))}
}

// set marks a dot, counted from the top left. One outside is ignored.
func (c *canvas) set(x, y int) {
	if x >= 0 && x < c.width && y >= 0 && y < c.height {
		c.cells[y/4*c.width/2+x/2] |= [4][2]byte{{0x01, 0x08}, {0x02, 0x10}, {0x04, 0x20}, {0x40, 0x80}}[y%4][x%2]
	}
}

func (c *canvas) lines() (lines block) {
	for row := range c.height / 4 {
		line := make([]rune, c.width/2)
		for i := range line {
			if line[i] = 0x2800 + rune(c.cells[row*len(line)+i]); line[i] == 0x2800 {
				line[i] = ' '
			}
		}
		lines = append(lines, trace.Render(string(line)))
	}
	return lines
}
