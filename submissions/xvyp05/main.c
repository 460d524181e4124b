/* Project: VYP05 compiler
 * Login: xvyp05
 * Author: Sample Student
 */
#include <stdlib.h>
#include <string.h>

#include "compiler.h"

static FILE *open_file(const char *path, const char *mode) {
    FILE *file = fopen(path, mode);
    if (!file) {
        perror(path);
        exit(1);
    }
    return file;
}

int main(int argc, char **argv) {
    char path[FILENAME_MAX], *dot;
    FILE *output;
    if (argc != 2 || strlen(argv[1]) + sizeof ".out" > sizeof path) {
        fputs("usage: compile FILE\n", stderr);
        return 1;
    }
    start_scanning(open_file(argv[1], "r"));
    parse_program();

    dot = strrchr(strcpy(path, argv[1]), '.');
    if (dot && !strchr(dot, '/')) *dot = '\0';
    output = open_file(strcat(path, ".out"), "w");
    write_code(output);
    return fclose(output) != 0;
}
