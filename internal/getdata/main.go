// Command getdata downloads the paper's data sets, a9a and w8a, from the LIBSVM
// collection. "make data" runs it.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"
)

const site = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets/binary/"

var paperSets = []dataSet{
	{name: "a9a", digest: "186380fa2d996b5d7ff7d67478ae91c51b499d113633393e3dc7b19f1d205887"},
	{name: "w8a", digest: "e5522cc1e7a43f87d1d9daac235aa884110c5f4fdb4c81aa589b8c628b587970"},
}

func main() {
	from := flag.String("from", site, "the `URL` of the folder that holds the files")
	dir := flag.String("to", "data", "the `DIR` to write to")
	timeout := flag.Duration("timeout", 10*time.Minute, "give up after this long")
	if flag.Parse(); flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	ctx, cancel := context.WithTimeout(ctx, *timeout)
	err := fetchAll(ctx, paperSets, *from, *dir, os.Stdout)
	cancel()
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "getdata:", err)
		os.Exit(1)
	}
}
