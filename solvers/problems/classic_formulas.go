package problems

// The classics that are a maximum of a few formulas, or an exact penalty.

func rosenbrock(x point) number { return 100*sq(x[2]-sq(x[1])) + sq(1-x[1]) }

func cb2(x point) number {
	return largest(sq(x[1])+sq(sq(x[2])), sq(2-x[1])+sq(2-x[2]), 2*exp(x[2]-x[1]))
}

func dem(x point) number { return largest(5*x[1]+x[2], -5*x[1]+x[2], sq(x[1])+sq(x[2])+4*x[2]) }

func ql(x point) number {
	return sq(x[1]) + sq(x[2]) + 10*largest(0, 4-4*x[1]-x[2], 6-x[1]-2*x[2])
}

func mifflin1(x point) number { return -x[1] + 20*largest(0, sq(x[1])+sq(x[2])-1) }

func wolfe(x point) number {
	if real(x[1]) > real(abs(x[2])) {
		return 5 * hypot(3*x[1], 4*x[2])
	}
	return 9*x[1] + 16*abs(x[2]) + largest(0, -x[1]*sq(sq(sq(x[1]))))
}

func wf(x point) number {
	ratio := 10 * x[1] / (x[1] + 0.1)
	return largest(x[1]+ratio, ratio-x[1], x[1]-ratio)/2 + sq(x[2])
}

func spiral(x point) number {
	r := hypot(x[1], x[2])
	return largest(sq(x[1]-r*cos(r)), sq(x[2]-r*sin(r))) + 0.005*sq(r)
}

func evd52(x point) number {
	return largest(
		sq(x[1])+sq(x[2])+sq(x[3])-1,
		sq(x[1])+sq(x[2])+sq(x[3]-2),
		x[1]+x[2]+x[3]-1,
		x[1]+x[2]-x[3]+1,
		2*x[1]*sq(x[1])+6*sq(x[2])+2*sq(5*x[3]-x[1]+1),
		sq(x[1])-9*x[3])
}

func rosenSuzuki(x point) number {
	a, b, c, d := x[1], x[2], x[3], x[4]
	return a*a + b*b + 2*c*c + d*d - 5*a - 5*b - 21*c + 7*d + 10*largest(0,
		a*a+b*b+c*c+d*d+a-b+c-d-8,
		a*a+2*b*b+c*c+2*d*d-a-d-10,
		a*a+b*b+c*c+2*a-b-d-5)
}

// polak6 is rosenSuzuki in curved coordinates.
func polak6(x point) number {
	x[1] -= sq(sq(x[4] + 1))
	x[2] -= sq(sq(x[1]))
	return rosenSuzuki(x)
}

func hs78(x point) number {
	return x[1]*x[2]*x[3]*x[4]*x[5] +
		10*(abs(sumOfSquares(x[1:6])-10)+abs(x[2]*x[3]-5*x[4]*x[5])+abs(x[1]*sq(x[1])+x[2]*sq(x[2])+1))
}

func wong1(x point) number {
	return sq(x[1]-10) + 5*sq(x[2]-12) + sq(sq(x[3])) + 3*sq(x[4]-11) + 10*sq(x[5]*sq(x[5])) +
		7*sq(x[6]) + sq(sq(x[7])) - 4*x[6]*x[7] - 10*x[6] - 8*x[7] + 10*largest(0,
		2*sq(x[1])+3*sq(sq(x[2]))+x[3]+4*sq(x[4])+5*x[5]-127,
		7*x[1]+3*x[2]+10*sq(x[3])+x[4]-x[5]-282,
		23*x[1]+sq(x[2])+6*sq(x[6])-8*x[7]-196,
		4*sq(x[1])+sq(x[2])-3*x[1]*x[2]+2*sq(x[3])+5*x[6]-11*x[7])
}

// wongShared returns the part of the objective, and the largest violation of
// the constraints, that wong2 and wong3 have in common.
func wongShared(x *point) (objective, violation number) {
	objective = sq(x[1]) + sq(x[2]) + x[1]*x[2] - 14*x[1] - 16*x[2] + sq(x[3]-10) + 4*sq(x[4]-5) +
		sq(x[5]-3) + 2*sq(x[6]-1) + 5*sq(x[7]) + 7*sq(x[8]-11) + 2*sq(x[9]-10) + sq(x[10]-7)
	return objective, largest(0,
		3*sq(x[1]-2)+4*sq(x[2]-3)+2*sq(x[3])-7*x[4]-120,
		5*sq(x[1])+8*x[2]+sq(x[3]-6)-2*x[4]-40,
		0.5*sq(x[1]-8)+2*sq(x[2]-4)+3*sq(x[5])-x[6]-30,
		sq(x[1])+2*sq(x[2]-2)-2*x[1]*x[2]+14*x[5]-6*x[6],
		4*x[1]+5*x[2]-3*x[7]+9*x[8]-105,
		10*x[1]-8*x[2]-17*x[7]+2*x[8],
		-3*x[1]+6*x[2]+12*sq(x[9]-8)-7*x[10],
		-8*x[1]+2*x[2]+5*x[9]-2*x[10]-12)
}

func wong2(x point) number {
	objective, violation := wongShared(&x)
	return objective + 45 + 10*violation
}

func wong3(x point) number {
	objective, violation := wongShared(&x)
	return objective + sq(x[11]-9) + 10*sq(x[12]-1) + 5*sq(x[13]-7) + 4*sq(x[14]-14) + 27*sq(x[15]-1) +
		sq(sq(x[16])) + sq(x[17]-2) + 13*sq(x[18]-2) + sq(x[19]-3) + sq(x[20]) + 95 + 10*largest(violation,
		x[1]+x[2]+4*x[11]-21*x[12],
		sq(x[1])+15*x[11]-8*x[12]-28,
		4*x[1]+9*x[2]+5*sq(x[13])-9*x[14]-87,
		3*x[1]+4*x[2]+3*sq(x[13]-6)-14*x[14]-10,
		14*sq(x[1])+35*x[15]-79*x[16]-92,
		15*sq(x[2])+11*x[15]-61*x[16]-54,
		5*sq(x[1])+2*x[2]+9*sq(sq(x[17]))-x[18]-68,
		sq(x[1])-x[2]+19*x[19]-20*x[20]+19,
		7*sq(x[1])+5*sq(x[2])+sq(x[19])-30*x[20])
}

func polak2(x point) number {
	return exp(1e-8*sq(x[1]) + sq(abs(x[2])+2) + sq(x[3]) + 4*sq(x[4]) + sumOfSquares(x[5:11]))
}

var polak3 = residuals{10, func(x point, i int) number {
	var sum number
	for j := 1; j <= 11; j++ {
		sum += whole(i+j-1) * exp(sq(x[j]-sin(whole(i+2*j-3))))
	}
	return sum
}}

func gill(x point) number {
	penalty := 1e-3 * sq(sumOfSquares(x[1:11])-0.25)
	var watsonSquares, valley number
	for j := 1; j <= 10; j++ {
		penalty += sq(x[j] - 1)
		if j > 1 {
			valley += 100*sq(x[j]-sq(x[j-1])) + sq(1-x[j])
		}
	}
	for i := 1; i <= 31; i++ {
		watsonSquares += sq(watsonResidual(x[1:11], i))
	}
	return largest(penalty, watsonSquares, valley)
}

func sumOfSquares(x []number) number {
	var sum number
	for _, z := range x {
		sum += z * z
	}
	return sum
}
