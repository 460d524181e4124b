package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"os/user"
)

func check(problem error) {
	if problem != nil {
		panic(problem)
	}
}

func show(text []byte, problem error) {
	check(problem)
	fmt.Printf("%s", text)
}

func main() {
	var behaviour string
	var a, b, c int
	fmt.Scan(&behaviour, &a, &b, &c)
	switch behaviour {
	case "sum":
		fmt.Println(a + b + c)
	case "library":
		show(json.Marshal([]int{a, b, c}))
	case "tempfile":
		file, problem := os.CreateTemp("", "sample")
		check(problem)
		defer os.Remove(file.Name())
		fmt.Fprintln(file, "kept")
		show(os.ReadFile(file.Name()))
	case "child":
		show(exec.Command("echo", "child").Output())
	case "user":
		_, problem := user.Current()
		check(problem)
		fmt.Println("named")
	case "exit":
		os.Exit(7)
	default:
		panic(behaviour)
	}
}
