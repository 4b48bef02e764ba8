// Package direction turns the aggregate subgradient into a search direction
// d = −Dξ̃, and says how much descent it promises and how far it may be followed.
// It covers Steps 2 to 4 of Algorithm 1, and the length cap of Step 5.
package direction
