package solvers

// Auto is the default method.
type Auto struct{}

// Run implements [Method].
func (Auto) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	return InexactLMBM{}.Run(gate, x0, settings)
}
