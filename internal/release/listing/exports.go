package listing

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// Exports lists what p exports, in the form of Go's own api files. Parameters
// have no names there, since no caller depends on them.
func Exports(p *types.Package) []string {
	e := exports{pkg: p}
	for _, name := range p.Scope().Names() {
		if object := p.Scope().Lookup(name); object.Exported() {
			e.object(object)
		}
	}
	slices.Sort(e.lines)
	return e.lines
}

// IsInternal reports whether users cannot import that path.
func IsInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

type exports struct {
	pkg   *types.Package
	lines []string
}

func (e *exports) add(line string) { e.lines = append(e.lines, "pkg "+e.pkg.Path()+", "+line) }

func (e *exports) object(object types.Object) {
	switch name := object.Name(); object := object.(type) {
	case *types.Const:
		e.add("const " + name + " " + e.spell(object.Type()))
		e.add("const " + name + " = " + object.Val().ExactString())
	case *types.Var:
		e.add("var " + name + " " + e.spell(object.Type()))
	case *types.Func:
		e.add("func " + name + e.signature(object.Signature()))
	case *types.TypeName:
		t := types.Unalias(object.Type())
		named, isNamed := t.(*types.Named)
		if object.IsAlias() {
			e.add("type " + name + " = " + e.spell(t))
			// No other lines cover the members of an internal type.
			if !isNamed || named.Obj().Pkg() == nil || !IsInternal(named.Obj().Pkg().Path()) {
				return
			}
		}
		e.members(name+e.typeParameters(named.TypeParams()), named)
	}
}

func (e *exports) members(name string, t *types.Named) {
	switch under := t.Underlying().(type) {
	case *types.Interface:
		// One more method breaks every implementation, so it must change a line.
		var names []string
		for method := range under.Methods() {
			names = append(names, method.Name())
			e.add("type " + name + " interface, " + method.Name() + e.signature(method.Signature()))
		}
		e.add("type " + name + " interface { " + strings.Join(names, ", ") + " }")
		return
	case *types.Struct:
		e.add("type " + name + " struct")
		e.fields("type "+name+" struct, ", under)
	default:
		e.add("type " + name + " " + e.spell(under))
	}
	onValue := types.NewMethodSet(t)
	for selection := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		method, receiver := selection.Obj(), name
		if onValue.Lookup(method.Pkg(), method.Name()) == nil {
			receiver = "*" + name
		}
		if method.Exported() {
			e.add("method (" + receiver + ") " + method.Name() + e.signature(method.Type().(*types.Signature)))
		}
	}
}

func (e *exports) fields(prefix string, s *types.Struct) {
	for field := range s.Fields() {
		switch inner, isStruct := field.Type().Underlying().(*types.Struct); {
		case field.Exported() && field.Embedded():
			e.add(prefix + "embedded " + e.spell(field.Type()))
		case field.Exported():
			e.add(prefix + field.Name() + " " + e.spell(field.Type()))
		case field.Embedded() && isStruct:
			e.fields(prefix, inner)
		}
	}
}

func (e *exports) spell(t types.Type) string {
	if s, isFunc := t.(*types.Signature); isFunc {
		return "func" + e.signature(s)
	}
	return types.TypeString(t, func(p *types.Package) string {
		if p == e.pkg {
			return ""
		}
		return p.Name()
	})
}

func (e *exports) signature(s *types.Signature) string {
	parameters, results := e.tuple(s.Params()), e.tuple(s.Results())
	if last := len(parameters) - 1; s.Variadic() {
		parameters[last] = "..." + strings.TrimPrefix(parameters[last], "[]")
	}
	text := fmt.Sprintf("%s(%s)", e.typeParameters(s.TypeParams()), strings.Join(parameters, ", "))
	switch len(results) {
	case 0:
		return text
	case 1:
		return text + " " + results[0]
	}
	return text + " (" + strings.Join(results, ", ") + ")"
}

func (e *exports) tuple(t *types.Tuple) (spelled []string) {
	for v := range t.Variables() {
		spelled = append(spelled, e.spell(v.Type()))
	}
	return spelled
}

func (e *exports) typeParameters(list *types.TypeParamList) string {
	if list.Len() == 0 {
		return ""
	}
	var spelled []string
	for p := range list.TypeParams() {
		spelled = append(spelled, e.spell(p)+" "+e.spell(p.Constraint()))
	}
	return "[" + strings.Join(spelled, ", ") + "]"
}
