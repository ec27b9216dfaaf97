package decimal

import (
	"errors"
	"strings"
)

// ErrMissing continues a sentence that begins with such a mark.
var ErrMissing = errors.New("marks a missing value")

// IsMissing knows how R, pandas, databases and spreadsheets mark an absent value.
// "None" and "-" are left out because they are also the names of classes.
func IsMissing(token []byte) bool {
	if len(token) > len("#div/0!") {
		return false
	}
	switch strings.ToLower(string(token)) {
	case "?", "na", "n/a", "<na>", "null", `\n`, "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!":
		return true
	}
	return false
}
