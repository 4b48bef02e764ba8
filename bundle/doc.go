// Package bundle is the vocabulary that all parts share: the [Oracle], the
// bundle [Element] and its [Store], and the [Locality] rules that say how far an
// element can be trusted at the current centre.
//
// Symbols in the documentation are those of Lampainen, Joki, Karmitsa and
// Mäkelä, "Inexact Limited Memory Bundle Method", arXiv:2604.08067.
package bundle
