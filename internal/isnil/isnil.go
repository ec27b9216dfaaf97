// Package isnil finds the nil that an interface hides from ==.
package isnil

import "reflect"

// Value tells whether v is nil, a nil pointer, or a mere wrapper around such an
// interface, as gonum's transposes are.
func Value(v any) bool { return isNil(reflect.ValueOf(v)) }

func isNil(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Invalid:
		return true
	case reflect.Pointer:
		return v.IsNil()
	case reflect.Struct:
		return v.NumField() == 1 && v.Field(0).Kind() == reflect.Interface && isNil(v.Field(0).Elem())
	}
	return false
}
