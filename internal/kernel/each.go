package kernel

// scalarWork is what one index of a loop in plain Go costs, in floats read by a kernel.
const scalarWork = 8

// Each calls body on ranges that together cover [0, n), on several threads if n is large.
func Each(n int, body func(from, to int)) {
	if n <= 2*blockLength {
		body(0, n)
		return
	}
	pieces := min(ceilDiv(n, blockLength), maxChunks)
	share(&ranges{n, roundUp(ceilDiv(n, pieces), lanes*lanes), body}, pieces, scalarWork*float64(n))
}

type ranges struct {
	n, length int
	body      func(from, to int)
}

func (r *ranges) runPiece(k int) { r.body(min(k*r.length, r.n), min((k+1)*r.length, r.n)) }

// EachOf calls body on parts of a list of indices, as [Each] does. first is where the part starts.
func EachOf(indices []int, body func(first int, part []int)) {
	Each(len(indices), func(from, to int) { body(from, indices[from:to]) })
}
