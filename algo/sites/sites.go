// Package sites lets separate sites fit one model, with no server and no shared login.
// Each connects only to its neighbours, by gRPC over mutual TLS 1.3. The set-up, the
// stopping test and Newton steps take exact sums, whose totals reach every site.
//
// Every site makes a key once, with [GenerateKey]. All share one sites file, which lists
// their names, public keys, addresses and links:
//
//	links = [["west", "middle"], ["middle", "east"]]
//
//	[[site]]
//	name = "middle"
//	address = "middle.example.org:7400"
//	key = "what GenerateKey returned"
//
// Then each calls [Run], and works with the Cluster as MPI ranks do. Rows never leave
// their site, but that is no guarantee of privacy: docs/sites.md says what does.
package sites

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/internal/ranks/mesh"
)

// DefaultWait is how long a site waits for another, unless told otherwise.
const DefaultWait = 10 * time.Minute

// ErrRestart is wrapped by the errors of a Cluster after a site was restarted. [Run] then
// calls the work again, so there is no need to report them.
var ErrRestart = mesh.ErrRestart

// Options describes this site.
type Options struct {
	// The site finds itself in SitesFile by the key in KeyFile.
	SitesFile, KeyFile string
	// Listen is where to bind, if that is not the site's address.
	Listen string
	// Wait is how long a link may be down, at the start or later. 0 means [DefaultWait].
	Wait time.Duration
	// MinRows is the fewest rows with which this site takes part. 0 means 10.
	MinRows int
	// Notice is told whom the site waits for, of links lost and regained, and of what it
	// refused. It is called from another goroutine, one call at a time.
	Notice func(string)
	// SendLog gets a line before each frame is sent: the time, the neighbour, the kind and
	// the bytes, with tabs between. If it fails, the run ends.
	SendLog io.Writer
}

// Run calls work at once, while the links come up. A cut link is redialled. If a site is
// restarted, the calls on the Cluster fail at all sites, and Run calls work again with a
// new one. It returns nil once the work of every site has. The others learn that work
// failed here, but not why.
//
// Cancelling ctx ends any wait for a missing site. A healthy run has five seconds to stop
// by agreement, as a solver with the same ctx does, and then the Cluster's calls fail.
func Run(ctx context.Context, opts Options, work func(*cluster.Cluster) error) error {
	config, err := opts.config()
	if err != nil {
		return err
	}
	var names []string
	for _, site := range config.Plan.Sites {
		names = append(names, site.Name)
	}
	return mesh.Run(ctx, config, func(s *mesh.Session) error {
		c, err := cluster.Over(s, cluster.Layout{Names: names, Links: config.Plan.Links, Rank: s.Rank(), MinRows: opts.MinRows, IsRerun: s.IsRerun()})
		if err != nil {
			return err
		}
		if err = work(c); err != nil {
			_ = c.Agree(err) // it decides what the others may be told
			return err
		}
		c.Close()
		return nil
	})
}

func (o Options) config() (mesh.Config, error) {
	config := mesh.Config{Wait: cmp.Or(o.Wait, DefaultWait), Notice: o.Notice, SendLog: o.SendLog}
	switch {
	case o.SitesFile == "" || o.KeyFile == "":
		return config, errors.New("a site needs both a sites file and a key file")
	case o.Wait < 0:
		return config, fmt.Errorf("the time to wait is %v, but cannot be negative", o.Wait)
	}
	var err error
	if config.Plan, err = readPlan(o.SitesFile); err != nil {
		return config, err
	}
	if config.Key, err = readKey(o.KeyFile); err != nil {
		return config, err
	}
	public := publicOf(config.Key)
	rank := config.Plan.RankOf(public)
	if rank < 0 {
		return config, fmt.Errorf("%s: no site has the key of %s, which is %s", o.SitesFile, o.KeyFile, mesh.FormatKey(public))
	}
	own := config.Plan.Sites[rank]
	if o.Listen != "" && own.Address == "" {
		return config, fmt.Errorf("%s: site %q has no address, so it only dials out and cannot listen at %s", o.SitesFile, own.Name, o.Listen)
	}
	config.Listen = cmp.Or(o.Listen, own.Address)
	return config, nil
}
