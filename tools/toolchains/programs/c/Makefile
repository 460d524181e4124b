CC = gcc
CFLAGS = -O1 -Wall

main: main.o
