package capture

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// These radios are read through their makers' own recorders.
var (
	rtlSDR = device{format: "cu8", usualRate: 2.4e6, rates: rtlRates, centers: rtlCenters, maxGain: 50,
		connect: program{"rtl_sdr", "the package rtl-sdr (librtlsdr in Homebrew)", rtlSDRArguments}.start}
	hackRF = device{format: "ci8", usualRate: 4e6, rates: [][2]float64{{2e6, 20e6}}, centers: [][2]float64{{1e6, 6e9}}, maxGain: 102,
		connect: program{"hackrf_transfer", "the package hackrf", hackRFArguments}.start}
	airspy = device{format: "ci16_le", usualRate: 2.5e6, rates: [][2]float64{{2.5e6, 10e6}}, centers: [][2]float64{{24e6, 1.9e9}}, maxGain: 21,
		connect: program{"airspy_rx", "the package airspy", airspyArguments}.start}
	soapy = device{format: "ci16_le", usualRate: 2.4e6, rates: [][2]float64{{minRate, 4e9}}, centers: [][2]float64{{1, 4.29e9}}, maxGain: 150,
		connect: program{"rx_sdr", "rx_tools (github.com/rxseger/rx_tools), and needs the SoapySDR module of the radio", soapyArguments}.start}
)

func whole(value float64) string { return strconv.FormatFloat(math.Round(value), 'f', 0, 64) }

// when gives arguments only if they are wanted.
func when(wanted bool, arguments ...string) []string {
	if wanted {
		return arguments
	}
	return nil
}

func rtlSDRArguments(s settings) (arguments [][]string, err error) {
	if s.direct == directI {
		err = errors.New("rtl_sdr samples directly from the Q input only: give direct=q")
	}
	return [][]string{
		{"-f", whole(s.Center), "-s", whole(s.rate)}, when(s.address != "", "-d", s.address),
		when(!s.AutoGain, "-g", fmt.Sprint(max(s.Gain, 0.1))), // to rtl_sdr, 0 means automatic
		when(s.ppm != 0, "-p", whole(s.ppm)), when(s.direct != throughTuner, "-D"), {"-"},
	}, err
}

func noDirectSampling(s settings) error {
	if s.direct != throughTuner {
		return errors.New("this radio has no direct sampling")
	}
	return nil
}

// hackRFArguments shares the gain between its two stages, which go in steps of 8 and of 2 dB. It has no automatic gain.
func hackRFArguments(s settings) ([][]string, error) {
	if s.AutoGain {
		s.Gain = 36
	}
	first := min(40, 8*math.Floor(s.Gain/16))
	return [][]string{
		{"-r", "-", "-f", whole(s.Center), "-s", whole(s.rate), "-l", whole(first), "-g", whole(2 * math.Floor((s.Gain-first)/2))},
		when(s.address != "", "-d", s.address), when(s.ppm != 0, "-C", whole(s.ppm)),
	}, noDirectSampling(s)
}

// airspyArguments gives the frequency in MHz, corrected here. The gain is a step of its "linearity" table.
func airspyArguments(s settings) ([][]string, error) {
	if s.AutoGain {
		s.Gain = 12
	}
	megahertz := strconv.FormatFloat(math.Round(s.Center/(1+s.ppm*1e-6))/1e6, 'f', -1, 64)
	return [][]string{
		{"-r", "-", "-f", megahertz, "-a", whole(s.rate), "-t", "2", "-g", whole(s.Gain)}, when(s.address != "", "-s", s.address),
	}, noDirectSampling(s)
}

func soapyArguments(s settings) ([][]string, error) {
	if s.address != "" && !strings.Contains(s.address, "=") && !only(s.address, "0123456789") {
		s.address = "driver=" + s.address
	}
	return [][]string{
		when(s.address != "", "-d", s.address), {"-f", whole(s.Center), "-s", whole(s.rate), "-F", "CS16"},
		when(!s.AutoGain, "-g", fmt.Sprint(s.Gain)), when(s.ppm != 0, "-p", whole(s.ppm)), when(s.direct != throughTuner, "-D", strconv.Itoa(s.direct)), {"-"},
	}, nil
}
