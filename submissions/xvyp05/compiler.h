/* Project: VYP05 compiler
 * Login: xvyp05
 * Author: Sample Student
 */
#ifndef COMPILER_H
#define COMPILER_H

#include <stdio.h>

#define MAX_TOKEN 128

/* scanner.c */
enum kind { END, NAME, KEYWORD, NUMBER, SYMBOL };
extern enum kind kind;
extern char token[MAX_TOKEN];
void start_scanning(FILE *file);
void advance(void);
void fail(const char *message);

/* parser.c */
void parse_program(void);

/* code.c */
int here(void);
int emit(const char *format, int x);
void land(int jump);
void write_code(FILE *file);

#endif
