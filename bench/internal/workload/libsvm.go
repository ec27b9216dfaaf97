package workload

import (
	"bufio"
	"errors"
	"os"
	"strconv"

	"github.com/mudag-go/mudag/dataset"
)

// WriteLIBSVM saves data with indices from 1 and, as public files have, values
// of six digits.
func WriteLIBSVM(path string, data *dataset.Data) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(file, 1<<20)
	var line []byte
	for i, label := range data.Y {
		line = strconv.AppendFloat(line[:0], label, 'g', -1, 64)
		indices, values := data.X.Row(i)
		for k, index := range indices {
			line = strconv.AppendInt(append(line, ' '), int64(index)+1, 10)
			line = strconv.AppendFloat(append(line, ':'), values[k], 'g', 6, 64)
		}
		line = append(line, '\n')
		_, _ = out.Write(line) // Flush reports the error.
	}
	return errors.Join(out.Flush(), file.Close())
}
