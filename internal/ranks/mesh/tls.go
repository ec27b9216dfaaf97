package mesh

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"errors"
	"fmt"
	"math/big"
	"net"
	"strings"
	"time"
)

const keyPrefix = "ed25519:"

// FormatKey spells a public key as the sites file does.
func FormatKey(key ed25519.PublicKey) string {
	return keyPrefix + base64.RawURLEncoding.EncodeToString(key)
}

// ParseKey is the inverse of FormatKey.
func ParseKey(text string) (key ed25519.PublicKey, ok bool) {
	key, err := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(text, keyPrefix))
	return key, err == nil && len(key) == ed25519.PublicKeySize && FormatKey(key) == text
}

// identity is a site's certificates, which only carry its key. Nobody reads their dates. Anyone
// can see the one that answers a call, so only the other has the site's name.
type identity struct{ calling, answering tls.Certificate }

func newIdentity(key ed25519.PrivateKey, name string) (id identity, err error) {
	if id.calling, err = certify(key, name); err == nil {
		id.answering, err = certify(key, "")
	}
	return id, err
}

func certify(key ed25519.PrivateKey, name string) (tls.Certificate, error) {
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: name},
		NotBefore: time.Unix(0, 0), NotAfter: time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return tls.Certificate{}, fmt.Errorf("cannot make a certificate: %w", err)
	}
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, nil
}

// pinned serves either end. The handshake proves that the peer holds the key that admit accepts, but not its name.
func pinned(own tls.Certificate, admit func(key ed25519.PublicKey, name string) error) *tls.Config {
	return &tls.Config{
		MinVersion:             tls.VersionTLS13,
		Certificates:           []tls.Certificate{own},
		NextProtos:             []string{"h2"},
		ClientAuth:             tls.RequireAnyClientCert,
		SessionTicketsDisabled: true,
		InsecureSkipVerify:     true, // there is no authority to ask: the key is pinned below
		VerifyConnection: func(state tls.ConnectionState) error {
			if certificates := state.PeerCertificates; len(certificates) > 0 {
				if key, ok := certificates[0].PublicKey.(ed25519.PublicKey); ok {
					return admit(key, certificates[0].Subject.CommonName)
				}
			}
			return refusal("its key is not an Ed25519 key")
		},
	}
}

// refusal is why one end will not talk to the other.
type refusal string

func (r refusal) Error() string { return string(r) }

// isKeyRefused reports whether the other end broke off the handshake over this site's key.
func isKeyRefused(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "remote error" && op.Err.Error() == "tls: bad certificate"
}
