compile: compile.c
	gcc -o compile compile.c
