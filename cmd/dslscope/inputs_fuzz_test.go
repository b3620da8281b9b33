package main

import (
	"os"
	"path/filepath"
	"testing"
)

// FuzzDamagedFiles runs the whole program on line bits and on its own exports, with some bytes overwritten.
func FuzzDamagedFiles(f *testing.F) {
	folder := f.TempDir()
	var names []string
	var originals [][]byte
	for i, scenario := range [][2]string{{"j184a-sign-on", "150ms"}, {"j184b-sign-on", "150ms"}, {"atm-uni", "2ms"}, {"atm-uni", "1ms"}} {
		path, args := filepath.Join(folder, "a.pcapng"), []string{"demo", "--layers", "all", "-w"}
		if i == 3 {
			path, args = filepath.Join(folder, "a.bits"), []string{"simulate", "-o"}
		}
		o := command(f.Context(), append(args, path, "--force", scenario[0], "--duration", scenario[1])...)
		data, err := os.ReadFile(path)
		if err != nil || o.status != exitDecoded {
			f.Fatal(err, o.stderr)
		}
		names, originals = append(names, path), append(originals, data)
		f.Add(uint8(i), []byte{0, 200, 0xFF, 3, 0, '9'})
	}
	// Each three bytes of damage are a distance to go on, and a value to put there.
	f.Fuzz(func(t *testing.T, choice uint8, damage []byte) {
		i := int(choice) % len(names)
		data := append([]byte{}, originals[i]...)
		for at := 0; len(damage) >= 3; damage = damage[3:] {
			at = (at + int(damage[0])<<8 + int(damage[1])) % len(data)
			data[at] = damage[2]
		}
		o := command(t.Context(), "decode", "--json", store(t, names[i], data))
		if frames := objects(t, o.stdout, "frame"); len(frames) > 0 && o.status == exitNoLine {
			t.Errorf("%d frames, and yet %s", len(frames), o.stderr)
		}
	})
}
