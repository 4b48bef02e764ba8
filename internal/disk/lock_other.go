//go:build !windows && (!unix || aix)

package disk

import "os"

func heldByAnother(*os.File) bool { return false }
