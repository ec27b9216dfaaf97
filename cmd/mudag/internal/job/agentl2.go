package job

import (
	"fmt"
	"hash/crc32"
	"os"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/internal/memory"
	"github.com/mudag-go/mudag/internal/ranks"
)

var (
	lineEnds        = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	fortranExponent = strings.NewReplacer("D", "e", "d", "e")
)

// loadAgentL2 reads numbers that are separated by blanks or lines, with # comments.
func loadAgentL2(path string) ([]float64, error) {
	if info, err := os.Stat(path); err == nil {
		const cost = 12 // for each byte: its copies, and the weights as they grow
		if err := memory.Check("reading the l2 weights", cost*float64(info.Size())); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var sigmas []float64
	lineNumber := 0
	for line := range strings.Lines(lineEnds.Replace(strings.TrimPrefix(string(content), "\ufeff"))) {
		lineNumber++
		line, _, _ = strings.Cut(line, "#")
		for field := range strings.FieldsSeq(line) {
			sigma, err := strconv.ParseFloat(field, 64)
			if err != nil {
				sigma, err = strconv.ParseFloat(fortranExponent.Replace(field), 64)
			}
			if err != nil || !spell.IsFinite(sigma) {
				return nil, fmt.Errorf("%s:%d: the l2 weight %.40q is not a finite number", path, lineNumber, field)
			}
			sigmas = append(sigmas, sigma)
		}
	}
	if len(sigmas) == 0 {
		return nil, fmt.Errorf("%s: the file has no l2 weights; want one for each agent", path)
	}
	return sigmas, nil
}

// agentL2Setting covers the whole list, though each rank uses only its agents' weights.
func agentL2Setting(sigmas []float64) ranks.Setting {
	summary := "none"
	if sigmas != nil {
		summary = fmt.Sprintf("%s with digest %08x", spell.Count(len(sigmas), "weight"), crc32.ChecksumIEEE(fmt.Append(nil, sigmas)))
	}
	return ranks.Setting{Name: "--agent-l2", Value: summary}
}
