//go:build mpi

package cluster_test

import (
	"testing"

	"github.com/mudag-go/mudag/internal/testenv"
)

func TestUnderMpirun(t *testing.T) { testenv.RerunUnderMpirun(t, 3, `OnRanks\w*`) }
