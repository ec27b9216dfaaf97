package main

import (
	"context"
	"fmt"
	"path/filepath"
)

// compareCompressed is the section that sets a run on a compressed file beside one on its text.
func compareCompressed(ctx context.Context, s *suite) ([]table, error) {
	const name, file = "compressed/ijcnn1", "ijcnn1.trn.bz2"
	if !s.only.MatchString(name) {
		return nil, nil
	}
	fmt.Fprintln(s.progress, name)
	command, err := buildCommand(ctx, s.tempDir)
	if err != nil {
		return nil, err
	}
	text, judge, err := s.judged(ctx, command, file)
	if err != nil {
		return nil, err
	}
	t := table{
		title:  "Compressed input",
		note:   "Whole processes, as from file to answer; median milliseconds.",
		header: []string{"File", "All cores", "With " + oneThread},
	}
	for _, path := range []string{text, filepath.Join(s.dataDir, file)} {
		entrants, err := command.enterEach(ctx, path, judge, defaultFlags, oneThread)
		if err == nil {
			err = timeInTurns(entrants, s.budget)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		t.add(filepath.Base(path), milliseconds(entrants[0].median()), milliseconds(entrants[1].median()))
	}
	return []table{t}, nil
}
