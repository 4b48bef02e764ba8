package report

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// LaTeX returns a tabular environment that any engine sets with no package.
// Accented Latin letters and Greek are kept. Other scripts are spelled as [U+4E2D].
func (t Table) LaTeX() []byte {
	var file bytes.Buffer
	fmt.Fprintf(&file, "\\begin{tabular}{%s}\n\\hline\n", t.alignment("l", "r"))
	for i, row := range t.escaped(latexText) {
		for j := max(t.Labels, 0); i > 0 && j < len(row); j++ {
			row[j] = latexNumber(row[j])
		}
		fmt.Fprintf(&file, "%s \\\\\n", strings.Join(row, " & "))
		if i == 0 {
			file.WriteString("\\hline\n")
		}
	}
	file.WriteString("\\hline\n\\end{tabular}\n")
	return file.Bytes()
}

// latexEscapes also braces what \\ would take as its argument on the next row,
// and breaks the ligatures of punctuation.
var latexEscapes = strings.NewReplacer(
	`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`,
	"[", "{[}", "]", "{]}", "*", "{*}", "--", "-{}-{}", "`", "{}`{}", "''", "'{}'{}", `"`, `\texttt{\char34}`,
)

// latexSymbols are the characters that are set in mathematics.
var latexSymbols = func() map[rune]string {
	symbols := map[rune]string{}
	for pair := range strings.FieldsSeq(`αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ϑvartheta ιiota
		κkappa λlambda μmu µmu νnu ξxi πpi ρrho ϱvarrho σsigma τtau υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta
		ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega ≤leq ≥geq ≈approx ±pm ×times ·cdot ∞infty →to ℓell`) {
		r, size := utf8.DecodeRuneInString(pair)
		symbols[r] = `\ensuremath{\` + pair[size:] + "}"
	}
	return symbols
}()

// latexSets reports whether LaTeX's default font encoding has a character.
func latexSets(r rune) bool {
	latin := r >= 'À' && r <= 'ž' && !strings.ContainsRune("ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų", r)
	return r <= unicode.MaxASCII || latin || strings.ContainsRune("–—…‘’“”°", r)
}

func latexText(text string) string {
	var set strings.Builder
	for _, r := range latexEscapes.Replace(norm.NFC.String(text)) {
		switch {
		case latexSymbols[r] != "":
			set.WriteString(latexSymbols[r])
		case latexSets(r):
			set.WriteRune(r)
		default:
			fmt.Fprintf(&set, "{[}%U{]}", r)
		}
	}
	return set.String()
}

// latexNumber sets 1.5e-03 as a power of ten.
func latexNumber(cell string) string {
	var power int
	mantissa, exponent, scientific := strings.Cut(cell, "e")
	switch _, err := fmt.Sscanf(exponent, "%d", &power); {
	case cell == "+Inf":
		return `$\infty$`
	case cell == "" || strings.Trim(cell, "0123456789.+-e") != "":
		return latexText(cell)
	case scientific && err == nil:
		return fmt.Sprintf(`$%s \cdot 10^{%d}$`, mantissa, power)
	}
	return "$" + cell + "$"
}
