package main

import (
	"fmt"
	"testing"

	"github.com/alecthomas/kong"

	"amrftp/internal/testkit/surface"
)

func TestReleasedCommands(t *testing.T) {
	var features []string
	var list func(path string, node *kong.Node)
	list = func(path string, node *kong.Node) {
		required := 0
		for _, flag := range node.Flags {
			features = append(features, path+" --"+flag.Name)
			if flag.Short != 0 {
				features = append(features, fmt.Sprintf("%s -%c", path, flag.Short))
			}
			for _, variable := range flag.Envs {
				features = append(features, path+" $"+variable)
			}
			for choice := range flag.EnumMap() {
				if choice != "" {
					features = append(features, path+" --"+flag.Name+"="+choice)
				}
			}
			if flag.Required {
				required++
			}
		}
		for i, argument := range node.Positional {
			features = append(features, fmt.Sprintf("%s argument %d", path, i+1))
			if argument.Required {
				required++
			}
		}
		features = append(features, fmt.Sprintf("%s (%d required)", path, required))
		for _, child := range node.Children {
			list(path+" "+child.Name, child)
		}
	}
	list("amrftp", kong.Must(new(commandLine), kong.DefaultEnvars("AMRFTP")).Model.Node)
	surface.Keep(t, "commands.txt", features)
}
