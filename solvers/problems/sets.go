package problems

var standardSizes = []int{2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000}

// Paper returns the 100 problems of the InexactLMBM paper: five functions of
// Haarala, Miettinen and Mäkelä (2004) and five Ferrier polynomials, each at
// ten sizes from 2 to 2000.
func Paper() []Problem { return atSizes(paperFamilies, standardSizes) }

// Convex returns the five convex functions of Haarala, Miettinen and Mäkelä
// (2004), each at the ten sizes of [Paper].
func Convex() []Problem { return atSizes(convexFamilies, standardSizes) }

func atSizes(families []family, sizes []int) []Problem {
	var set []Problem
	for _, f := range families {
		for _, n := range sizes {
			set = append(set, f.at(n))
		}
	}
	return set
}
