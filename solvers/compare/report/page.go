package report

import (
	"bytes"
	"cmp"
	_ "embed" // for the page's template
	"fmt"
	"html/template"
	"slices"
	"sync"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

//go:embed page.html
var pageText string

var pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageText)) })

// The page shows this much; the files under tables/ are whole.
const (
	maxPageRows  = 2000
	maxPageNotes = 1000
)

type pageFigure struct {
	Figure
	Image template.HTML
}

type pageTable struct {
	Table
	Omitted int
}

func page(results compare.Results, figures []Figure, tables []Table, options Options) ([]byte, error) {
	content := struct {
		Title, Extent string
		Notes         []string
		Figures       []pageFigure
		Lead, Details []pageTable
	}{
		Title:  cmp.Or(options.Title, "Comparison of methods"),
		Extent: fmt.Sprintf("Runs: %d. Methods: %d. Noise conditions: %d.", len(results), len(results.Methods()), len(results.Conditions())),
		Notes:  options.Notes,
	}
	if extra := len(content.Notes) - maxPageNotes; extra > 0 {
		content.Notes = slices.Concat(content.Notes[:maxPageNotes], []string{fmt.Sprintf("and %d more", extra)})
	}
	content.Notes = slices.Concat(content.Notes, Caveats(results))
	for _, f := range figures {
		image, err := f.SVG()
		if err != nil {
			return nil, err
		}
		// The SVG writer has escaped all text. Its XML prologue has no place in HTML.
		_, element, _ := bytes.Cut(image, []byte("<svg"))
		content.Figures = append(content.Figures, pageFigure{f, "<svg" + template.HTML(element)})
	}
	for _, t := range tables {
		shown := pageTable{t, max(0, len(t.Rows)-maxPageRows)}
		shown.Rows = t.Rows[:len(t.Rows)-shown.Omitted]
		content.Details = append(content.Details, shown)
	}
	content.Lead, content.Details = content.Details[:1], content.Details[1:]
	var file bytes.Buffer
	err := pageTemplate().Execute(&file, content)
	return file.Bytes(), err
}
