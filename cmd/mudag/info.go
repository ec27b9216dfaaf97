package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
)

// version is set by -ldflags "-X main.version=v1.2.3".
var version string

func buildVersion() string {
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}

func newInfoCommand(std console.Streams) *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "info",
		Short: "Show the version, CPU tier and BLAS back end",
		Example: `  mudag info
  MUDAG_TIER=portable mudag info --json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			info := report.NewInfo(buildVersion())
			if asJSON {
				return report.WriteJSON(std.Out, info)
			}
			return info.WritePlain(std.Out)
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return command
}
