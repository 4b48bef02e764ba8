package problems

import (
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
)

// classicFamilies are the problems of Lukšan and Vlček (2000), with the starts
// of their collection.
func classicFamilies() []family {
	const convex, nonconvex = true, false
	of := formula.oracle
	return []family{
		classic("rosenbrock", nonconvex, of(rosenbrock), -1.2, 1),
		fixed("crescent", 2, zeroAtOrigin(crescent1, -1.5, 2)),
		classic("cb2", convex, of(cb2), 1, -0.1),
		fixed("cb3", 2, newChainedCB3(cb3SumOfMax)),
		classic("dem", convex, of(dem), 1, 1),
		classic("ql", convex, of(ql), -1, 5),
		fixed("lq", 2, newChainedLQ),
		classic("mifflin1", convex, of(mifflin1), 0.8, 0.6),
		fixed("mifflin2-classic", 2, newMifflin2),
		classic("wolfe", convex, of(wolfe), 3, 2),
		classic("rosen-suzuki", convex, of(rosenSuzuki), 0, 0, 0, 0),
		classic("shor", convex, shor.largest(), 0, 0, 0, 0, 1),
		classic("colville1", nonconvex, of(colville1), 0, 0, 0, 0, 1),
		classic("hs78", nonconvex, of(hs78), -2, 1.5, 2, -1, -1),
		classic("el-attar", nonconvex, impulseResponse().total(), 2, 2, 7, 0, -2, 1),
		classic("maxquad", convex, newMaxquad(), cycle(10, 1)...),
		classic("gill", nonconvex, of(gill), cycle(10, -0.1)...),
		classic("steiner2", convex, of(steiner2), steinerStart()...),
		classic("shell-dual", nonconvex, of(shellDual), slices.Insert(cycle(14, 1e-4), 11, 60)...),
		fixed("maxq-classic", 20, newMaxNorm(maxq)),
		{"maxl", 1, unlimited, []int{20}, newMaxNorm(maxl)},
		{"goffin", 2, unlimited, []int{50}, newGoffin},
		fixed("mxhilb-classic", 50, newMxhilb),
		{"l1hilb", 1, unlimited, []int{50}, newL1hilb},

		classic("wf", nonconvex, of(wf), 3, 1),
		classic("spiral", nonconvex, of(spiral), 1.41831, -4.79462),
		classic("evd52", nonconvex, of(evd52), 1, 1, 1),
		classic("polak6", nonconvex, of(polak6), 0, 0, 0, 0),
		classic("pbc3", nonconvex, pbc3().largest(), 1, 1, 1),
		classic("bard", nonconvex, bard().largest(), 1, 1, 1),
		classic("kowalik-osborne", nonconvex, kowalikOsborne().largest(), 0.25, 0.39, 0.415, 0.39),
		classic("davidon2", convex, davidon2.largest(), 25, 5, -5, -1),
		classic("oet5", nonconvex, oet5().largest(), 1, 1, 1, 1),
		classic("oet6", nonconvex, oet6().largest(), 1, 1, -3, -1),
		classic("exp", nonconvex, rationalExp().largest(), 0.5, 0, 0, 0, 0),
		classic("pbc1", nonconvex, pbc1().largest(), 0, -1, 10, 1, 10),
		classic("evd61", nonconvex, impulseResponse().largest(), 2, 2, 7, 0, -2, 1),
		classic("transformer", nonconvex, transformer().largest(), 0.8, 1.5, 1.2, 3, 0.8, 6),
		classic("filter", nonconvex, filter().largest(), 0, 1, 0, -0.15, 0, -0.68, 0, -0.72, 0.37),
		classic("wong1", nonconvex, of(wong1), 1, 2, 0, 4, 0, 1, 1),
		classic("wong2", convex, of(wong2), 2, 3, 5, 5, 1, 2, 7, 3, 6, 10),
		classic("wong3", convex, of(wong3), 2, 3, 5, 5, 1, 2, 7, 3, 6, 10, 2, 2, 6, 15, 1, 2, 1, 2, 1, 3),
		classic("polak2", convex, of(polak2), slices.Insert(cycle(9, 0.1), 0, 100)...),
		classic("polak3", convex, polak3.largest(), cycle(11, 1)...),
		classic("watson", nonconvex, watson.largest(), cycle(20, 0)...),
		classic("osborne2", nonconvex, osborne2().largest(), 1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5),
	}
}

func fixed(name string, n int, build func(n int) Problem) family {
	return family{name, n, n, []int{n}, build}
}

func classic(name string, convex bool, f bundle.Func, start ...float64) family {
	return fixed(name, len(start), func(int) Problem {
		p := withMinimizer(f, slices.Clone(start), slices.Clone(classicMinimizers[name]))
		p.Convex = convex
		return p
	})
}
