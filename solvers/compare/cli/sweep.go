package cli

import (
	"fmt"
	"slices"
	"strings"
)

// maxVariants bounds the product of several sweeps.
const maxVariants = 10_000

// sweepSettings reads each KEY=A,B,… and returns every combination of their settings.
func sweepSettings(sweeps []string) ([][]string, error) {
	combinations := [][]string{nil}
	var keys []string
	for _, sweep := range sweeps {
		key, list, _ := strings.Cut(sweep, "=")
		key = strings.TrimSpace(key)
		values := strings.Split(strings.ReplaceAll(list, " ", ""), ",")
		switch {
		case key == "" || key == "name" || slices.Contains(values, "") || strings.Contains(list, "="):
			return nil, fmt.Errorf("--sweep is %q, and must be one parameter with its values, such as elements=4,8,32", sweep)
		case slices.Contains(keys, key):
			return nil, fmt.Errorf("--sweep gives %s twice; list its values together", key)
		case len(combinations)*len(values) > maxVariants:
			return nil, fmt.Errorf("the sweeps pass the limit of %d combinations", maxVariants)
		}
		var longer [][]string
		for _, settings := range combinations {
			for _, value := range values {
				longer = append(longer, append(slices.Clone(settings), key+"="+value))
			}
		}
		combinations, keys = longer, append(keys, key)
	}
	return combinations, nil
}
