package report

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

func face(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func textWidth(text string, size vg.Length) vg.Length {
	f := font.DefaultCache.Lookup(face(size), size)
	return f.Width(text)
}

// fit shortens text in the middle, since variants of a method tend to differ at the end.
func fit(text string, size, width vg.Length) string {
	runes := []rune(text)
	for keep := min(len(runes)/2, 100); keep > 0 && textWidth(text, size) > width; keep-- {
		text = string(runes[:keep]) + "…" + string(runes[len(runes)-keep:])
	}
	return text
}

// legible replaces control characters, and others that XML forbids, by spaces.
func legible(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, text)
}

// drawable spells out the characters that the built-in font lacks.
func drawable(text string) string {
	glyphs := font.DefaultCache.Lookup(face(1), 1).Face
	var spelled strings.Builder
	for _, r := range legible(text) {
		if index, err := glyphs.GlyphIndex(nil, r); err != nil || index == 0 {
			fmt.Fprintf(&spelled, "[%U]", r)
		} else {
			spelled.WriteRune(r)
		}
	}
	return spelled.String()
}

// pdfCanvas draws text that is not ASCII as outlines, because vgpdf garbles it.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(f font.Face, at vg.Point, text string) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		c.Canvas.FillString(f, at, text)
		return
	}
	const em = 1000
	point := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(f.Font.Size / (64 * em)))
	}
	var outline vg.Path
	var pen vg.Point
	for _, r := range text {
		index, _ := f.Face.GlyphIndex(nil, r) // a glyph that cannot be read is left blank
		segments, _ := f.Face.LoadGlyph(nil, index, fixed.I(em), nil)
		for _, s := range segments {
			first := point(s.Args[0])
			switch s.Op {
			case sfnt.SegmentOpMoveTo:
				outline.Move(first)
			case sfnt.SegmentOpLineTo:
				outline.Line(first)
			default: // TrueType curves are quadratic, and those of PDF cubic
				end := point(s.Args[1])
				outline.CubeTo(pen.Add(first.Scale(2)).Scale(1.0/3), end.Add(first.Scale(2)).Scale(1.0/3), end)
			}
			pen = outline[len(outline)-1].Pos
		}
		at.X += f.Width(string(r))
	}
	c.Fill(outline)
}
