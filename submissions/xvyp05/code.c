/* Project: VYP05 compiler
 * Login: xvyp05
 * Author: Sample Student
 */
#include "compiler.h"

#define MAX_CODE 20000

static struct {
    const char *format;
    int x;
} code[MAX_CODE];
static int count;

int here(void) { return count; }

int emit(const char *format, int x) {
    if (count == MAX_CODE) fail("the program is too long");
    code[count].format = format;
    code[count].x = x;
    return count++;
}

/* Points an earlier jump at the next instruction. */
void land(int jump) { code[jump].x = count; }

void write_code(FILE *file) {
    int i;
    for (i = 0; i < count; i++) {
        fprintf(file, code[i].format, code[i].x);
        putc('\n', file);
    }
}
