/* Makes the system call that the test's source names, through the 32-bit entry if ENTRY_32 is
   defined, and prints its result. The numbers come from the kernel's headers.

   A line is a call's name and up to five arguments. An argument is a number, a string, or "[a,b]"
   for the address of those 32-bit numbers. */
#ifdef ENTRY_32
#include <asm/unistd_32.h>
#else
#include <asm/unistd_64.h>
#endif
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct { const char *name; long number; } calls[] = {
#include "names.h"
};

/* Static, so that a 64-bit program linked without PIE has them at 32-bit addresses. */
static char words[6][512];
static unsigned lists[6][8];

static long call(long number, const long *a) {
#ifdef ENTRY_32
    int result;
#ifdef __x86_64__
    /* The kernel ignores the upper half, and so must the sandbox. */
    long noise = 0x5a5aL << 32;
#else
    long noise = 0;
#endif
    __asm__ volatile("int $0x80" : "=a"(result)
                     : "a"(number), "b"(a[0] | noise), "c"(a[1] | noise), "d"(a[2]), "S"(a[3]), "D"(a[4])
                     : "memory");
#else
    long result;
    register long fourth __asm__("r10") = a[3], fifth __asm__("r8") = a[4];
    __asm__ volatile("syscall" : "=a"(result)
                     : "a"(number), "D"(a[0]), "S"(a[1]), "d"(a[2]), "r"(fourth), "r"(fifth)
                     : "rcx", "r11", "memory");
#endif
    return result;
}

int main(void) {
    long arguments[5] = {0};
    int count = 0;
    while (count < 6 && scanf("%511s", words[count]) == 1) count++;
    for (int i = 1; i < count; i++) {
        char *end;
        arguments[i - 1] = strtol(words[i], &end, 0);
        if (words[i][0] == '[') {
            for (int j = 0; j < 8 && *end && *end != ']'; j++) lists[i][j] = strtoul(end + 1, &end, 0);
            arguments[i - 1] = (long)lists[i];
        } else if (*end) {
            arguments[i - 1] = (long)words[i];
        }
    }
    long number = atol(words[0]);
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++)
        if (!strcmp(calls[i].name, words[0])) number = calls[i].number;
    long result = call(number, arguments);
    if (result < 0) printf("error %ld\n", -result);
    else puts("done");
    return 0;
}
