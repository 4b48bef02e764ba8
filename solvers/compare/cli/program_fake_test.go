package cli

import (
	"bufio"
	"encoding/binary"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"
)

// fake returns the arguments that run this test binary as an oracle program.
func fake(args ...string) []string {
	return append([]string{"--", os.Args[0], "-test.run=^TestFakeProgram$", "--"}, args...)
}

// TestFakeProgram is no test, but the program that [fake] starts.
func TestFakeProgram(t *testing.T) {
	switch args := flag.Args(); {
	case len(args) == 0:
		t.Skip("runs only as a child process")
	case args[0] == "command":
		os.Args = args
		Main(Config{})
	case args[0] == "sleep":
		time.Sleep(time.Minute)
	case args[0] == "rival":
		fakeRival(args[1])
	case args[0] == "greet":
		fakeFull(args[1])
	default:
		fakePlain(args[0], args[1:])
	}
	os.Exit(0)
}

// distance returns Σ|x_i − i − 1| and a subgradient.
func distance(x []float64) []float64 {
	reply := make([]float64, 1+len(x))
	for i, v := range x {
		reply[0] += math.Abs(v - float64(i+1))
		reply[1+i] = math.Copysign(1, v-float64(i+1))
	}
	return reply
}

func readPoint(in *bufio.Reader) (x []float64) {
	line, _ := in.ReadString('\n')
	for _, word := range strings.Fields(line) {
		v, _ := strconv.ParseFloat(word, 64)
		x = append(x, v)
	}
	return x
}

func printReply(reply []float64) { fmt.Println(strings.Trim(fmt.Sprint(reply), "[]")) }

// fakePlain speaks the plain form, and at the fifth evaluation commits a fault.
func fakePlain(fault string, args []string) {
	in := bufio.NewReader(os.Stdin)
	for k, x := 1, readPoint(in); x != nil; k, x = k+1, readPoint(in) {
		switch {
		case k != 5 || fault == "none":
			printReply(distance(x))
		case fault == "die":
			fmt.Fprintln(os.Stderr, "last words")
			os.Exit(3)
		case fault == "say":
			fmt.Print(args[0])
		case fault == "flood":
			for {
				fmt.Print(strings.Repeat("1 ", 1000))
			}
		case fault == "hang", fault == "abandon":
			// A child of its own holds the output open.
			child := exec.Command(fake()[1], fake("sleep")[2:]...)
			child.Stdout = os.Stdout
			if child.Start() != nil || os.WriteFile(args[0], fmt.Appendf(nil, "%d %d\n", os.Getpid(), child.Process.Pid), 0o666) != nil || fault == "abandon" {
				return
			}
			time.Sleep(time.Minute)
		}
	}
}

// fakeFull answers the greeting as told, and adds x₀ ≤ 0.5 and x₁ = 3.
func fakeFull(greeting string) {
	in, n := bufio.NewReader(os.Stdin), 0
	if _, err := fmt.Fscanf(in, "bundlekit 1 %d\n", &n); err != nil {
		os.Exit(4)
	}
	fmt.Println(greeting)
	for packed := strings.Contains(greeting, "binary"); ; {
		x := make([]float64, n)
		if !packed {
			x = readPoint(in)
		} else if binary.Read(in, binary.LittleEndian, x) != nil {
			x = nil
		}
		if x == nil {
			return
		}
		if reply := append(distance(x), x[0]-0.5, 1, 0, x[1]-3, 0, 1); packed {
			_ = binary.Write(os.Stdout, binary.LittleEndian, append([]float64{float64(len(reply))}, reply...))
		} else {
			printReply(reply)
		}
	}
}

// fakeRival takes two steps against the subgradient, and then ends as told.
func fakeRival(ending string) {
	in := bufio.NewReader(os.Stdin)
	_, x, _, _ := readPoint(in), readPoint(in), readPoint(in), readPoint(in)
	for k := 0; k < 3 || ending == "overspend"; k++ {
		printReply(x)
		for i, g := range readPoint(in)[1:] {
			x[i] -= g / 4
		}
	}
	switch ending {
	case "crash":
		fmt.Fprintln(os.Stderr, "a trace\nlast words")
		os.Exit(3)
	case "hang":
		time.Sleep(time.Minute)
	case "seed=1", "seed=2":
		printReply([]float64{float64(ending[len("seed=")]-'0') / 10})
		readPoint(in)
		fmt.Println("stalled")
	default:
		fmt.Println(ending)
	}
}
