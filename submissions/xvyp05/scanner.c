/* Project: VYP05 compiler
 * Login: xvyp05
 * Author: Sample Student
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "compiler.h"

enum kind kind;
char token[MAX_TOKEN];

static FILE *source;
static int next, length, line = 1;

void fail(const char *message) {
    fprintf(stderr, "error on line %d at '%s': %s\n", line, token, message);
    exit(1);
}

static void take(void) {
    if (length == MAX_TOKEN - 1) fail("too long");
    token[length++] = (char)next;
    token[length] = '\0';
    next = getc(source);
}

static int is_keyword(void) {
    char word[MAX_TOKEN + 2];
    sprintf(word, " %s ", token);
    return strstr(" int float void ref var if else fi while do done ret and or not ", word) != NULL;
}

void advance(void) {
    token[length = 0] = '\0';
    for (; isspace(next); next = getc(source)) line += next == '\n';
    if (next == EOF) {
        kind = END;
    } else if (isalpha(next)) {
        while (isalnum(next) || next == '_') take();
        kind = is_keyword() ? KEYWORD : NAME;
    } else if (isdigit(next)) {
        while (isdigit(next)) take();
        kind = NUMBER;
    } else {
        take();
        if (((*token == ':' || *token == '>') && next == '=') || (*token == '=' && next == '<') ||
            (*token == '<' && next == '>'))
            take();
        kind = SYMBOL;
    }
}

void start_scanning(FILE *file) {
    source = file;
    next = getc(source);
    advance();
}
