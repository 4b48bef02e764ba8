// Denoise removes noise from a picture by total variation, with one unknown a pixel:
//
//	go run ./examples/denoise -in photo.jpg -weight 0.1
//
// With no flags it draws a picture of a million pixels and adds noise to it. It
// writes before.png and after.png.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"
)

type options struct {
	in, out     string
	side        int // of the drawn picture
	weight      float64
	evaluations int
}

func main() {
	log.SetFlags(0)
	log.SetPrefix("denoise: ")
	o := options{side: 1000}
	flag.StringVar(&o.in, "in", "", "a PNG or JPEG (default: a drawn picture with noise)")
	flag.StringVar(&o.out, "out", "out", "the folder for before.png and after.png")
	flag.Float64Var(&o.weight, "weight", 0.12, "the strength of smoothing; about the noise's deviation, with white as 1")
	flag.IntVar(&o.evaluations, "evaluations", 200, "the budget for each colour channel")
	flag.Parse()
	if flag.NArg() > 0 {
		log.Fatalf("unexpected argument %q; name the picture with -in", flag.Arg(0))
	}
	if err := run(os.Stdout, os.Stderr, o); err != nil {
		log.Fatal(err)
	}
}

func run(w, progress io.Writer, o options) (err error) {
	if !(o.weight > 0 && o.weight <= 100) || o.evaluations < 1 {
		return fmt.Errorf("-weight is %g and -evaluations %d; they must be in (0, 100] and at least 1", o.weight, o.evaluations)
	}
	var clean, p picture
	if o.in == "" {
		clean = drawScene(o.side)
		p = clean.withNoise(0.1)
	} else if p, err = read(o.in); err != nil {
		return err
	}
	before, after := filepath.Join(o.out, "before.png"), filepath.Join(o.out, "after.png")
	if sameFile(o.in, before) || sameFile(o.in, after) {
		return fmt.Errorf("the output would overwrite %s; choose another folder with -out", o.in)
	}
	if err := p.write(before); err != nil {
		return err
	}

	var b strings.Builder
	for c, noisy := range p.channels {
		label := fmt.Sprintf("channel %d of %d", c+1, len(p.channels))
		result, err := denoise(context.Background(), noisy, p.width, o.weight, o.evaluations, progressLines(progress, label, o.evaluations))
		if err != nil {
			return err
		}
		p.channels[c] = result.X
		fmt.Fprintf(&b, "%s, %d unknowns: objective %.6g, %v after %d evaluations\n", label, len(noisy), result.F, result.Status, result.Evaluations)
		if o.in == "" {
			fmt.Fprintf(&b, "PSNR: %.1f dB before, %.1f dB after\n", psnr(noisy, clean.channels[c]), psnr(result.X, clean.channels[c]))
		}
	}
	if err := p.write(after); err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%swrote %s and %s\n", &b, before, after)
	return err
}

// psnr is the peak signal-to-noise ratio, in decibels.
func psnr(u, clean []float64) float64 {
	return -20 * math.Log10(floats.Distance(u, clean, 2)/math.Sqrt(float64(len(u))))
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
