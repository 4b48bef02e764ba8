package main

// choose is one machine's subproblem: take shares of jobs within the capacity, each
// for its profit less its price. It bisects on a rent per unit of capacity, and stops
// once the profit is provably within gap of the best. It writes the shares, and
// returns their profit and the number of bisection steps.
func (m machine) choose(shares, prices []float64, gap float64) (profit float64, steps int) {
	low, high := 0.0, 0.0
	for j, price := range prices {
		high = max(high, (m.profit[j]-price)/m.weight[j])
	}
	for steps = 1; ; steps++ {
		rent := (low + high) / 2
		ceiling, load := rent*m.capacity, 0.0 // No choice earns more than the ceiling.
		for j, price := range prices {
			if surplus := m.profit[j] - price - rent*m.weight[j]; surplus > 0 {
				ceiling, load = ceiling+surplus, load+m.weight[j]
			}
		}
		exhausted := rent == low || rent == high
		if load > m.capacity {
			low = rent
		} else {
			high = rent
		}
		if profit = m.fill(shares, prices, high, low); ceiling-profit <= gap || exhausted {
			return profit, steps
		}
	}
}

// fill takes the jobs that can pay each rent in turn, while there is room.
func (m machine) fill(shares, prices []float64, rents ...float64) (profit float64) {
	clear(shares)
	room := m.capacity
	for _, rent := range rents {
		for j, price := range prices {
			if gain := m.profit[j] - price; shares[j] == 0 && room > 0 && gain > rent*m.weight[j] {
				shares[j] = min(1, room/m.weight[j])
				profit, room = profit+shares[j]*gain, room-m.weight[j]
			}
		}
	}
	return profit
}
