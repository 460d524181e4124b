# Project: VYP05 compiler
# Login: xvyp05
# Author: Sample Student

compile: main.c scanner.c parser.c code.c compiler.h
	gcc -ansi -pedantic -Wall -o $@ $(filter %.c,$^)
