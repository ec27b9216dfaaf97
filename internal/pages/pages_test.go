package pages

import (
	"bytes"
	"testing"
	"unsafe"
)

func TestArraysAreAlignedZeroAndApart(t *testing.T) {
	var arrays [][]byte
	for i, n := range []int{1, 100, minShared - 1, minShared, minShared + 1, Huge/2 - 1, Huge/2 - 1, Huge/2 - 1, Huge / 2, Huge + 1} {
		array := Bytes(n)
		if cap(array) != n || bytes.Count(array, []byte{0}) != n || uintptr(unsafe.Pointer(&array[0]))%cacheLine != 0 {
			t.Fatalf("Bytes(%d) is not %[1]d aligned zeros", n)
		}
		for k := range array {
			array[k] = byte(i + 1)
		}
		arrays = append(arrays, array)
	}
	for i, array := range arrays {
		if bytes.Count(array, []byte{byte(i + 1)}) != len(array) {
			t.Errorf("array %d was overwritten", i)
		}
	}
}
