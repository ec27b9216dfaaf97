package main

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/release/listing"
)

// TestAPI holds the commands, flags and JSON keys to api.txt in this folder.
func TestAPI(t *testing.T) {
	objects := map[string]reflect.Type{
		"solve":   reflect.TypeFor[report.Solve](),
		"compare": reflect.TypeFor[report.Compare](),
		"path":    reflect.TypeFor[report.Path](),
		"predict": reflect.TypeFor[report.Predictions](),
		"graph":   reflect.TypeFor[report.Graph](),
		"info":    reflect.TypeFor[report.Info](),
	}
	var lines []string
	for _, command := range newRootCommand(console.Streams{}).Commands() {
		name := "mudag " + command.Name()
		lines = append(lines, name)
		command.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			lines = append(lines, fmt.Sprintf("%s, flag --%s %s = %q", name, flag.Name, flag.Value.Type(), flag.DefValue))
		})
		if object, known := objects[command.Name()]; known {
			lines = append(lines, jsonKeys(name+", key ", object)...)
		} else if command.Flag("json") != nil {
			t.Errorf("%s has --json, but its object is not named here", name)
		}
	}
	listing.Check(t, "api.txt", lines)
}

// jsonKeys lists the keys below path as jq spells them, each with its JSON type.
func jsonKeys(path string, t reflect.Type) (lines []string) {
	switch t.Kind() {
	case reflect.Pointer:
		return jsonKeys(path, t.Elem())
	case reflect.Slice, reflect.Array:
		return jsonKeys(path+"[]", t.Elem())
	case reflect.Map:
		return jsonKeys(path+".*", t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			switch key, _, _ := strings.Cut(field.Tag.Get("json"), ","); {
			case field.Anonymous && key == "":
				lines = append(lines, jsonKeys(path, field.Type)...)
			case field.IsExported() && key != "-":
				lines = append(lines, jsonKeys(path+"."+cmp.Or(key, field.Name), field.Type)...)
			}
		}
		return lines
	case reflect.String, reflect.Bool:
		return []string{path + " " + t.Kind().String()}
	case reflect.Float32, reflect.Float64:
		return []string{path + " number"}
	}
	return []string{path + " integer"}
}
