package sites

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/mudag-go/mudag/internal/ranks/mesh"
)

const (
	keySignature = "mudag-private-key"
	keyVersion   = "1"
)

// GenerateKey writes a new private key to a file that only its owner can read, and
// returns the public key for the sites file. It never replaces a file.
func GenerateKey(path string) (public string, err error) {
	publicKey, key, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return "", err
	}
	public = mesh.FormatKey(publicKey)
	text := fmt.Sprintf("%s %s\nsecret %s\npublic %s\n", keySignature, keyVersion, base64.RawURLEncoding.EncodeToString(key.Seed()), public)
	switch err := writeNew(path, text); {
	case errors.Is(err, fs.ErrExist):
		return "", fmt.Errorf("cannot write %s: %w, and a key never replaces one", path, fs.ErrExist)
	case err != nil:
		return "", fmt.Errorf("cannot write %s: %w", path, withoutPath(err))
	}
	return public, nil
}

// writeNew makes a private file appear whole. A link, unlike a rename, fails if the name is taken.
func writeNew(path, text string) error {
	file, err := os.CreateTemp(filepath.Dir(path), ".mudag-*.tmp")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	_, err = file.WriteString(text)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err = os.Link(file.Name(), path); err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	// Some file systems have no links, so the name is claimed first.
	claim, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_ = claim.Close()
	if err = os.Rename(file.Name(), path); err != nil {
		_ = os.Remove(path)
	}
	return err
}

func withoutPath(err error) error {
	if cause := errors.Unwrap(err); cause != nil {
		return cause
	}
	return err
}

// readSmall returns the text of a file, or its first limit + 1 bytes, without a byte-order mark.
func readSmall(path string, limit int64) (string, fs.FileMode, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", 0, fmt.Errorf("cannot read %s: %w", path, withoutPath(err))
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	var text []byte
	if err == nil {
		text, err = io.ReadAll(io.LimitReader(file, limit+1))
	}
	if err != nil {
		return "", 0, fmt.Errorf("cannot read %s: %w", path, withoutPath(err))
	}
	return strings.TrimPrefix(string(text), "\ufeff"), info.Mode(), nil
}

// readKey never quotes the file in an error.
func readKey(path string) (ed25519.PrivateKey, error) {
	text, mode, err := readSmall(path, 1<<10)
	if err != nil {
		return nil, err
	}
	words := strings.Fields(text)
	switch {
	case len(words) < 2 || words[0] != keySignature:
		return nil, fmt.Errorf("%s is not a private key; give the file that mudag keygen wrote", path)
	case words[1] != keyVersion:
		return nil, fmt.Errorf("%s is a key of a later version than %s; it needs a newer mudag", path, keyVersion)
	case runtime.GOOS != "windows" && mode.Perm()&0o077 != 0:
		return nil, fmt.Errorf("%s is open to other users (mode %03o); make it private with chmod 600", path, mode.Perm())
	case len(words) == 6 && words[2] == "secret" && words[4] == "public":
		if seed, err := base64.RawURLEncoding.DecodeString(words[3]); err == nil && len(seed) == ed25519.SeedSize {
			if key := ed25519.NewKeyFromSeed(seed); mesh.FormatKey(publicOf(key)) == words[5] {
				return key, nil
			}
		}
	}
	return nil, fmt.Errorf("the key in %s is damaged", path)
}

func publicOf(key ed25519.PrivateKey) ed25519.PublicKey { return key.Public().(ed25519.PublicKey) }
