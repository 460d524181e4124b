compile: compile.sh
	cp compile.sh compile
	chmod +x compile
